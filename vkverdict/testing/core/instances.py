"""Instances: the one that cases share, and new ones for cases that need them."""

from functools import partial
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Dispatch
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.catalogue.model import SURFACELESS
from vkverdict.drivers.layers import chosen_layers, not_loaded
from vkverdict.drivers.loading import EntryPoints
from vkverdict.testing.contract.arrays import fetch, names_in
from vkverdict.testing.core.context import Context, Scope, Session
from vkverdict.testing.core.dispatchable import Dispatchable, versions_up_to
from vkverdict.testing.usage import validation
from vkverdict.testing.verbs import require_success

SURFACELESS_QUERY = "VK_GOOGLE_surfaceless_query"
_VULKAN_1_0 = 1 << 22
_NEWEST_API = _VULKAN_1_0 | 4 << 12
# These change what other commands do, or are the loader's own. They are enabled only when asked for.
_ONLY_ON_REQUEST = {
    SURFACELESS_QUERY,
    "VK_EXT_debug_report",
    "VK_EXT_debug_utils",
    "VK_EXT_layer_settings",
    "VK_EXT_validation_features",
    "VK_EXT_validation_flags",
    "VK_LUNARG_direct_driver_loading",
}


class Library(Dispatchable):
    """The commands that need no instance."""

    def __init__(self, session: Session, entry_points: EntryPoints) -> None:
        self.session, self.entry_points = session, entry_points
        dispatch = self.dispatch_for(0)
        self.version = _VULKAN_1_0
        if dispatch.has("vkEnumerateInstanceVersion"):
            self.version = require_success(dispatch.call("vkEnumerateInstanceVersion", Out())).out
        super().__init__(session, dispatch, None, versions_up_to(self.version))
        self.layers = chosen_layers(session.settings) if entry_points.is_loader else []
        """Those that --layer names."""
        for layer in self.layers:
            if layer.name not in names_in(self, "vkEnumerateInstanceLayerProperties"):
                raise not_loaded(layer)
        self.extensions = self.extensions_of(self, "vkEnumerateInstanceExtensionProperties")

    @classmethod
    def provide(cls, context: Context) -> "Library":
        return cls.of(context.session, context.session.entry_points)

    @classmethod
    def of(cls, session: Session, entry_points: EntryPoints) -> "Library":
        return session.scope.keep((cls, entry_points), lambda: cls(session, entry_points))

    def extensions_of(self, caller: Dispatchable, command: str) -> list[str]:
        """Includes the extensions of the layers, which need a query with the layer's name."""
        layers = (None, *(layer.name for layer in self.layers))
        return list(dict.fromkeys(name for layer in layers for name in names_in(caller, command, layer)))

    def dispatch_for(self, instance: int) -> Dispatch:
        def resolve(command: str) -> int:
            return self.session.overlay(command, self.entry_points.resolve(instance, command))

        return Dispatch(resolve, self.session.journal)

    def shared_instance(self, *extra: str) -> "Instance":
        scope = self.session.scope
        return scope.keep((Instance, self, extra), lambda: Instance(self, scope, *extra))


class Instance(Dispatchable):
    """Enables every offered extension that the registry knows. A few are enabled only through `extra`."""

    def __init__(self, library: Library, owner: Scope, *extra: str, allocator: Any = None) -> None:
        self.library, self.session, self.scope = library, library.session, Scope()
        self.api_version = min(library.version & ~0xFFF, _NEWEST_API)
        versions = versions_up_to(self.api_version)
        for name in extra:
            if name not in library.extensions:
                library.lacks(name)
        wanted = [name for name in library.extensions if name not in _ONLY_ON_REQUEST or name in extra]
        extensions = _with_satisfied_dependencies(wanted, versions)
        info = Struct(
            "VkInstanceCreateInfo",
            flags=int("VK_KHR_portability_enumeration" in extensions),
            pApplicationInfo=Struct(
                "VkApplicationInfo",
                pApplicationName="vkverdict",
                pEngineName="pytest",
                apiVersion=self.api_version,
            ),
            ppEnabledExtensionNames=extensions,
        )
        validated = self.session.settings.validation and library.entry_points.is_loader
        info = validation.with_layer(library, info) if validated else info
        if library.layers:
            layers = [validation.LAYER] * validated + [layer.name for layer in library.layers]
            info = info.but(ppEnabledLayerNames=list(dict.fromkeys(layers)))
        call = library.call("vkCreateInstance", info, allocator, Out())
        if library.layers and call.result == vk.VK_ERROR_LAYER_NOT_PRESENT:
            raise not_loaded(library.layers[0])
        handle = require_success(call).out
        handle.label = "instance"
        super().__init__(self.session, library.dispatch_for(handle), handle, versions | frozenset(extensions))
        owner.defer(self.scope.close)
        self.scope.defer(self.call, "vkDestroyInstance", allocator)
        if validated:
            validation.listen(self, self.scope)

    @classmethod
    def provide(cls, context: Context) -> "Instance":
        library = context.get(Library)
        extra = [SURFACELESS_QUERY] if context.platform == SURFACELESS else []
        return cls(library, context, *extra) if context.fresh else library.shared_instance(*extra)

    def physical_devices(self) -> list[Any]:
        return self.scope.keep("physical devices", partial(fetch, self, "vkEnumeratePhysicalDevices"))


def _with_satisfied_dependencies(offered: list[str], versions: frozenset[str]) -> list[str]:
    usable = [name for name in offered if registry.kind(name) == "extension"]
    while unmet := [
        n for n in usable if not registry.satisfied(registry.extension(n).needs, {*versions, *usable})
    ]:
        usable = [name for name in usable if name not in unmet]
    return usable
