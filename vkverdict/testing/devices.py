"""The physical device under test, and logical devices on it."""

from collections import Counter
from collections.abc import Sequence
from typing import NoReturn

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call, Dispatch
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.results.model import SkipKind
from vkverdict.testing.contract.arrays import fetch
from vkverdict.testing.core.context import Context, Scope
from vkverdict.testing.core.dependencies import unmet_dependencies, with_dependencies
from vkverdict.testing.core.device_list import listed_devices
from vkverdict.testing.core.dispatchable import Dispatchable, versions_up_to
from vkverdict.testing.core.drm_displays import acquire_drm_displays
from vkverdict.testing.core.instances import DISPLAY_EXTENSION, Instance
from vkverdict.testing.verbs import (
    OUT_OF_MEMORY,
    NeedsNewProcessError,
    Skipped,
    blocked,
    driver_lacks,
    require_success,
)


class NoSecondDevice(Skipped):
    """It depends on the devices that exist now, so no later case may be given it from a cache."""


class PhysicalDevice(Dispatchable):
    def __init__(
        self, instance: Instance, *, acquire_displays: bool = True, index: int | None = None
    ) -> None:
        self.instance, self.session = instance, instance.session
        handles, index = listed_devices(instance), self.session.device_index if index is None else index
        if index >= len(handles):
            blocked(f"vkEnumeratePhysicalDevices no longer lists device {index}")
        super().__init__(self.session, instance.dispatch, handles[index], instance.available)
        self.handle.label = "gpu"
        # Queried once for all such instances, so that a fresh instance's device has had no query.
        key = PhysicalDevice, index, instance.library.left_out
        self.properties, self.extensions = self.session.scope.keep(key, self._describe)
        own_versions = versions_up_to(min(self.properties.apiVersion, instance.api_version))
        self.available = instance.available - versions_up_to(instance.api_version) | own_versions
        self.available |= frozenset(self.extensions)
        has_displays = DISPLAY_EXTENSION not in instance.library.left_out
        if acquire_displays and has_displays and self.session.settings.drm_device:
            acquire_drm_displays(self)

    @classmethod
    def provide(cls, context: Context) -> "PhysicalDevice":
        return cls.of(context.get(Instance))

    @classmethod
    def of(cls, instance: Instance) -> "PhysicalDevice":
        return instance.scope.keep(cls, lambda: cls(instance))

    def queue_families(self) -> list[Struct]:
        key = ("queue families", self.session.device_index)
        command = "vkGetPhysicalDeviceQueueFamilyProperties"
        families = self.session.scope.keep(key, lambda: fetch(self, command))
        return families or blocked(f"{command} lists no family", kind="no-queue-family", command=command)

    def features(self, structure: str) -> Struct:
        """A features structure as the driver fills it."""
        return self._chained("vkGetPhysicalDeviceFeatures2", structure)

    def require_features(self, *wanted: Struct) -> None:
        """Skips unless a device can be made with them. Each structure is that of one extension."""
        for features in wanted:
            offered = self.features(features.struct_name)
            for name in features.members:
                if getattr(offered, name) != vk.VK_TRUE:
                    driver_lacks(f"the {name} feature")
            self.require_dependencies(registry.structure(features.struct_name).needs)

    def require_dependencies(self, extension: str) -> None:
        """Ends the case if an offered extension cannot be enabled."""
        needs = registry.extension(extension).needs
        if registry.satisfied(needs, self.available):
            return
        absent = " or ".join(one for one in registry.names_in_condition(needs) if one not in self.available)
        if not unmet_dependencies([extension], self.supported()):
            driver_lacks(f"{absent}, on which its {extension} depends")
        blocked(f"{extension} is offered without {absent}, on which it depends", kind="unmet-dependency")

    def supported(self) -> frozenset[str]:
        """Its versions and extensions, with the instance extensions that are hidden or not enabled."""
        versions = versions_up_to(self.properties.apiVersion)
        return self.available | versions | self.instance.library.supported_extensions()

    def more_properties(self, structure: str) -> Struct:
        return self._chained("vkGetPhysicalDeviceProperties2", structure)

    def shared_device(self, *extensions: str, features: Sequence[Struct] = (), family: int = 0) -> "Device":
        self.require(*extensions)
        scope = self.instance.scope
        key = (Device, extensions, tuple((struct.struct_name, repr(struct)) for struct in features), family)
        return scope.keep(key, lambda: Device(self, scope, extensions, features, family))

    def _chained(self, core: str, structure: str) -> Struct:
        self.require(structure)
        command = core if self.has(core) else f"{core}KHR"
        filled: Struct = self.call(command, Out(chain=[structure]))[structure]
        return filled

    def _describe(self) -> tuple[Struct, list[str]]:
        properties = self.call("vkGetPhysicalDeviceProperties", Out()).out
        return properties, self.instance.library.extensions_of(self, "vkEnumerateDeviceExtensionProperties")


class Device(Dispatchable):
    """Enables those extensions, with all that they depend on. It has a queue of `family`, and one more for
    each entry of `more_families`."""

    def __init__(
        self,
        gpu: PhysicalDevice,
        owner: Scope,
        extensions: Sequence[str] = (),
        features: Sequence[Struct] = (),
        family: int = 0,
        allocator: Struct | None = None,
        more_families: Sequence[int] = (),
    ) -> None:
        self.gpu, self.family, self.scope = gpu, family, Scope()
        gpu.require(*extensions)
        for extension in extensions:
            gpu.require_dependencies(extension)
        given = gpu.available - frozenset(gpu.extensions)
        wanted = [*extensions, *{"VK_KHR_portability_subset"} & gpu.available]
        enabled = with_dependencies(wanted, gpu.extensions, given)
        queues = [
            Struct("VkDeviceQueueCreateInfo", queueFamilyIndex=index, pQueuePriorities=[1.0] * count)
            for index, count in Counter([family, *more_families]).items()
        ]
        info = Struct(
            "VkDeviceCreateInfo",
            pNext=list(features),
            pQueueCreateInfos=queues,
            ppEnabledExtensionNames=enabled,
        )
        call, others = (
            gpu.call("vkCreateDevice", info, allocator, Out()),
            gpu.session.scope.keep(Device, set[Device]),
        )
        if call.failed and others:
            _skip_if_only_one_device(gpu, call)
        handle = require_success(call).out
        handle.label = "device"
        get_proc = gpu.dispatch.function("vkGetDeviceProcAddr")

        def resolve(command: str) -> int:
            return gpu.session.overlay(command, get_proc(handle, command.encode()))

        available = given | frozenset(enabled)
        super().__init__(gpu.session, Dispatch(resolve, gpu.session.journal), handle, available)
        owner.defer(self.scope.close)
        self.scope.defer(self.call, "vkDestroyDevice", allocator)
        others.add(self)
        self.scope.defer(others.discard, self)

    @classmethod
    def provide(cls, context: Context) -> "Device":
        return context.get(PhysicalDevice).shared_device()

    def lacks(self, *alternatives: str) -> NoReturn:
        for name in filter(self.gpu.extensions.__contains__, alternatives):
            self.gpu.require_dependencies(name)
        super().lacks(*alternatives)

    def try_create(self, owner: Scope, info: Struct) -> Call:
        """Creates any object with a plain create command, by its VkXCreateInfo. `owner` destroys it."""
        kind = info.struct_name.removeprefix("Vk").replace("CreateInfo", "")
        call = self.call(f"vkCreate{kind}", info, None, Out())
        if call.result == vk.VK_SUCCESS:
            owner.defer(self.call, f"vkDestroy{kind}", call.out, None)
        return call

    def create(self, owner: Scope, info: Struct) -> Handle:
        handle: Handle = require_success(call := self.try_create(owner, info)).out
        return handle or blocked(f"{call.command} gave a null handle")


def _skip_if_only_one_device(gpu: PhysicalDevice, refusal: Call) -> None:
    """A driver may have room for one device only, and a capture layer may allow no more."""
    session = gpu.session
    if refusal.result in OUT_OF_MEMORY or not (
        session.settings.layers or refusal.result == vk.VK_ERROR_TOO_MANY_OBJECTS
    ):
        return
    if session.cases_begun > 1:  # The other device may be one that earlier cases have left for later ones.
        raise NeedsNewProcessError
    queue = Struct("VkDeviceQueueCreateInfo", pQueuePriorities=[1.0])
    plain = gpu.call("vkCreateDevice", Struct("VkDeviceCreateInfo", pQueueCreateInfos=[queue]), None, Out())
    if plain.result == refusal.result:
        lacking = f"room for a second VkDevice at a time (vkCreateDevice returned {refusal.result!r})"
        raise NoSecondDevice(SkipKind.DRIVER_LACKS, lacking)
    session.abandoned = True  # The refusal has another cause, and ends the case. That device stays.
