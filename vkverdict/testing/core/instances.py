"""Instances: the one that cases share, and new ones for cases that need them."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call, Dispatch
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.catalogue.model import SURFACELESS
from vkverdict.drivers.layers import chosen_layers, not_loaded, why_refused
from vkverdict.drivers.loading import EntryPoints
from vkverdict.errors import SetupError
from vkverdict.testing.contract.arrays import fetch, names_in
from vkverdict.testing.core.context import Context, Scope, Session
from vkverdict.testing.core.dependencies import usable_together, with_dependencies
from vkverdict.testing.core.dispatchable import Dispatchable, version_text, versions_up_to
from vkverdict.testing.usage import validation
from vkverdict.testing.verbs import require_success

SURFACELESS_QUERY = "VK_GOOGLE_surfaceless_query"
DISPLAY_EXTENSION = "VK_KHR_display"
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
_PLATFORM_EXTENSIONS = {
    "xcb": "VK_KHR_xcb_surface",
    "xlib": "VK_KHR_xlib_surface",
    "wayland": "VK_KHR_wayland_surface",
    "win32": "VK_KHR_win32_surface",
    "headless": "VK_EXT_headless_surface",
}
_WITH_NO_WINDOW = (DISPLAY_EXTENSION, _PLATFORM_EXTENSIONS["headless"])
"""For a case about displays or about no platform. It may also make a headless surface."""


class Library(Dispatchable):
    """The commands that need no instance."""

    def __init__(self, session: Session, entry_points: EntryPoints) -> None:
        self.session, self.entry_points = session, entry_points
        dispatch = self.dispatch_for(0)
        self.version = _VULKAN_1_0
        if dispatch.has("vkEnumerateInstanceVersion"):
            self.version = require_success(dispatch.call("vkEnumerateInstanceVersion", Out())).out
        super().__init__(session, dispatch, None, versions_up_to(self.version))
        self.api_version = min(self.version & ~0xFFF, _NEWEST_API)
        self.is_validated = session.settings.validation and entry_points.is_loader
        self.layers = chosen_layers(session.settings) if entry_points.is_loader else []
        """Those that --layer names."""
        for layer in self.layers:
            if layer.name not in names_in(self, "vkEnumerateInstanceLayerProperties"):
                raise not_loaded(layer)
        self.extensions = self.extensions_of(self, "vkEnumerateInstanceExtensionProperties")
        self.left_out: frozenset[str] = frozenset()
        """The extensions of other window systems, which its instances do not enable."""

    @classmethod
    def provide(cls, context: Context) -> "Library":
        whole = cls.of(context.session, context.session.entry_points)
        if context.is_private:  # Nothing says which window systems its test uses.
            return whole
        subject = context.platform, context.command
        return context.session.scope.keep((cls, *subject), partial(whole._for_application, *subject))

    @classmethod
    def of(cls, session: Session, entry_points: EntryPoints) -> "Library":
        return session.scope.keep((cls, entry_points), lambda: cls(session, entry_points))

    def _for_application(self, platform: str, command: str) -> "Library":
        """Leaves out the window systems that an application with this platform and command does not use."""
        own = [_PLATFORM_EXTENSIONS[platform]] if platform in _PLATFORM_EXTENSIONS else _WITH_NO_WINDOW
        named = [
            name
            for name in registry.names_in_condition(registry.needs_of(command))
            if name in self.extensions
        ]
        needed = with_dependencies([*own, *named], self.extensions, self.available)
        systems = frozenset({*_PLATFORM_EXTENSIONS.values(), DISPLAY_EXTENSION})
        return self.without(systems.intersection(self.extensions).difference(needed))

    def without(self, extensions: frozenset[str]) -> "Library":
        def narrowed() -> Library:
            other = copy.copy(self)
            other.left_out = extensions
            return other

        return self.session.scope.keep((self, extensions), narrowed)

    def supported_extensions(self) -> frozenset[str]:
        """Also the driver's own: a loader hides those that are newer than itself."""
        own = Library.of(self.session, self.session.driver_entry_points)
        return frozenset({*self.extensions, *own.extensions})

    def extensions_of(self, caller: Dispatchable, command: str) -> list[str]:
        """Includes the extensions of the layers, which need a query with the layer's name."""
        layers = (None, *(layer.name for layer in self.layers))
        return list(dict.fromkeys(name for layer in layers for name in names_in(caller, command, layer)))

    def dispatch_for(self, instance: int) -> Dispatch:
        def resolve(command: str) -> int:
            return self.session.overlay(command, self.entry_points.resolve(instance, command))

        return Dispatch(resolve, self.session.journal)

    def create_instance(self, *extra: str, allocator: Any = None) -> tuple[Call, list[str]]:
        """Only the call, with the extensions that it enabled."""
        for name in extra:
            if name not in self.extensions:
                self.lacks(name)
        unwanted = (_ONLY_ON_REQUEST | self.left_out) - {*extra}
        wanted = [name for name in self.extensions if name not in unwanted]
        extensions = usable_together(wanted, versions_up_to(self.api_version))
        call = self._create_with(extensions, allocator)
        if self.layers and call.result == vk.VK_ERROR_LAYER_NOT_PRESENT:
            raise not_loaded(self.layers[0])
        # Once cases run, a refusal is theirs to judge.
        is_starting = self.entry_points.is_loader and not self.session.cases_begun
        if is_starting and call.result == vk.VK_ERROR_EXTENSION_NOT_PRESENT:
            refused = self._first_refused(extensions)
            if cause := why_refused(refused, self.session.settings, version_text(self.version)):
                raise SetupError(f"vkCreateInstance refuses {refused}. {cause}")
        return call, extensions

    def _create_with(self, extensions: list[str], allocator: Any = None) -> Call:
        application = Struct(
            "VkApplicationInfo",
            pApplicationName="vkverdict",
            pEngineName="pytest",
            apiVersion=self.api_version,
        )
        info = Struct(
            "VkInstanceCreateInfo",
            flags=int("VK_KHR_portability_enumeration" in extensions),
            pApplicationInfo=application,
            ppEnabledExtensionNames=extensions,
        )
        info = validation.with_layer(self, info) if self.is_validated else info
        if self.layers:
            layers = [validation.LAYER] * self.is_validated + [layer.name for layer in self.layers]
            info = info.but(ppEnabledLayerNames=list(dict.fromkeys(layers)))
        return self.call("vkCreateInstance", info, allocator, Out())

    def _first_refused(self, extensions: list[str]) -> str:
        """Tries each with only those that it depends on, and those first."""
        versions = versions_up_to(self.api_version)
        for wanted in sorted(
            (with_dependencies([name], extensions, versions) for name in extensions), key=len
        ):
            call = self._create_with(wanted)
            if call.result == vk.VK_ERROR_EXTENSION_NOT_PRESENT:
                return wanted[0]
            if not call.failed:
                self.dispatch_for(call.out).call("vkDestroyInstance", call.out, None)
        return ""

    def shared_instance(self, *extra: str) -> "Instance":
        scope = self.session.scope
        return scope.keep((Instance, self, extra), lambda: Instance(self, scope, *extra))


class Instance(Dispatchable):
    """Enables the offered extensions that the registry knows, but not those of other window systems.
    A few more are enabled only through `extra`."""

    def __init__(
        self,
        library: Library,
        owner: Scope,
        *extra: str,
        allocator: Any = None,
        check: Callable[[Call], object] | None = None,
    ) -> None:
        """`check` judges the call, in a case that is about it."""
        self.library, self.session, self.scope = library, library.session, Scope()
        self.api_version, versions = library.api_version, versions_up_to(library.api_version)
        call, extensions = library.create_instance(*extra, allocator=allocator)
        if check:
            check(call)
        handle = require_success(call).out
        handle.label = "instance"
        super().__init__(self.session, library.dispatch_for(handle), handle, versions | frozenset(extensions))
        owner.defer(self.scope.close)
        self.scope.defer(self.dispatch.close)
        self.scope.defer(self.call, "vkDestroyInstance", allocator)
        if library.is_validated:
            validation.listen(self, self.scope)

    @classmethod
    def provide(cls, context: Context) -> "Instance":
        library = context.get(Library)
        extra = [SURFACELESS_QUERY] if context.platform == SURFACELESS else []
        return cls(library, context, *extra) if context.fresh else library.shared_instance(*extra)

    def physical_devices(self) -> list[Any]:
        return self.scope.keep("physical devices", partial(fetch, self, "vkEnumeratePhysicalDevices"))
