"""What a surface supports, limited to what is valid on this device."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Enumerant, Flags, Struct
from vkverdict.testing.devices import Device
from vkverdict.testing.surface.queries import CAPABILITIES2, size_of
from vkverdict.testing.surface.surfaces import Surface
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.pictures import Size
from vkverdict.testing.swapchain.texels import texels_of
from vkverdict.testing.verbs import blocked, driver_lacks, machine_lacks, require, require_success

WINDOW_SIZE = (75, 50)
"""Its rows are not a multiple of 16 bytes, so a wrong stride is visible."""
SHARED_MODES = (
    vk.VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR,
    vk.VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR,
)
TRANSFER = vk.VK_IMAGE_USAGE_TRANSFER_SRC_BIT | vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT
MOST_IMAGES = 64
# The registry lists only one extension for an enumerant, but every extension for a structure.
_ALSO_PROVIDED_BY = {
    "VK_PRESENT_MODE_FIFO_LATEST_READY_KHR": "VkPhysicalDevicePresentModeFifoLatestReadyFeaturesKHR"
}


class SurfaceSupport:
    """A snapshot. Create a new one after a resize."""

    def __init__(self, surface: Surface, device: Device) -> None:
        self.surface, self.device, self.capabilities = surface, device, surface.capabilities()
        self._plain_infos: dict[object, Struct | None] = {}

    @cached_property
    def modes(self) -> list[Any]:
        return [mode for mode in dict.fromkeys(self.surface.present_modes()) if self.can_use(mode)]

    @property
    def unshared_modes(self) -> list[Any]:
        return [mode for mode in self.modes if mode not in SHARED_MODES]

    @cached_property
    def formats(self) -> list[Struct]:
        listed = dict.fromkeys(self.surface.formats())
        return [one for one in listed if one.format and self.can_use(one.format) and one.colorSpace.known]

    @cached_property
    def drawable_formats(self) -> list[Struct]:
        """The formats whose values reach the screen unchanged."""
        plain = vk.VK_COLOR_SPACE_SRGB_NONLINEAR_KHR
        return [one for one in self.formats if one.colorSpace == plain and texels_of(one.format)]

    @cached_property
    def usual_mode(self) -> Any:
        """On Wayland FIFO stalls for as long as the compositor does not show the window."""
        mailbox, fifo = vk.VK_PRESENT_MODE_MAILBOX_KHR, vk.VK_PRESENT_MODE_FIFO_KHR
        if self.surface.platform == "wayland" and mailbox in self.modes:
            return mailbox
        if fifo not in self.modes:
            blocked("the surface does not list VK_PRESENT_MODE_FIFO_KHR", kind="no-fifo")
        return fifo

    def can_use(self, value: Enumerant | Flags) -> bool:
        name = _ALSO_PROVIDED_BY.get(repr(value), repr(value))
        return bool(registry.kind(name)) and self.device.has(name)

    def bits(self, flags: Flags) -> list[Flags]:
        return [bit for bit in flags.known_bits() if self.can_use(bit)]

    def mode_named(self, variant: str) -> Any:
        mode = getattr(vk, f"VK_PRESENT_MODE_{variant.upper().replace('-', '_')}_KHR")
        return mode if mode in self.modes else driver_lacks(f"{mode!r} on this surface")

    def usage_for(self, mode: int) -> Flags:
        if mode not in SHARED_MODES:
            return Flags(self.capabilities.supportedUsageFlags, "VkImageUsageFlags")
        shared = self.chained("VkSharedPresentSurfaceCapabilitiesKHR")
        return Flags(shared.sharedPresentSupportedUsageFlags, "VkImageUsageFlags")

    def image_limits(self, image_format: int, usage: int, flags: int = 0) -> Struct | None:
        """None if the device has no such images."""
        kind = vk.VK_IMAGE_TYPE_2D, vk.VK_IMAGE_TILING_OPTIMAL
        command = "vkGetPhysicalDeviceImageFormatProperties"
        call = self.surface.gpu.call(command, image_format, *kind, usage, flags, Out())
        return None if call.failed else call.out

    def min_image_count(self, modes: list[int]) -> int:
        """For a swapchain that names the modes it will use."""
        found: int = max(self._ask(mode).out.surfaceCapabilities.minImageCount for mode in modes)
        return found

    def compatible_modes(self, mode: int) -> list[Any]:
        room = len(self.surface.present_modes())
        name = "VkSurfacePresentModeCompatibilityKHR"
        call = self._ask(mode, Out(name, presentModeCount=room, pPresentModes=Out(length=room, spare=16)))
        listed = call.outputs["pPresentModes"].elements(min(call[name].presentModeCount, room))
        if mode not in listed:
            blocked(f"{mode!r} is not listed as compatible with itself", kind="mode-not-self-compatible")
        return [mode, *(other for other in self.modes if other in listed and other != mode)]

    def chained(self, structure: str, mode: int | None = None) -> Any:
        return self._ask(mode, Out(structure))[structure]

    def require(self, *wanted: Struct) -> None:
        """Skips unless the surface reports VK_TRUE for each member of those chained structures."""
        for capabilities in wanted:
            offered = self.chained(capabilities.struct_name)
            for name in capabilities.members:
                if offered.members[name] is UNWRITTEN:
                    blocked(f"the driver did not write {name}", kind="chain-unwritten", command=CAPABILITIES2)
                if offered.members[name] != vk.VK_TRUE:
                    driver_lacks(f"{name} on this surface")

    def image_count(self, wanted: int) -> int:
        require(wanted <= MOST_IMAGES, f"the surface wants {wanted} images, more than a case makes")
        # A driver that asks for no images fails its own rule, and must not get a swapchain with none.
        return max(min(wanted, self.capabilities.maxImageCount or wanted), 1)

    def clamp_size(self, size: Size) -> Size:
        low, high = size_of(self.capabilities.minImageExtent), size_of(self.capabilities.maxImageExtent)
        width, height = (min(max(size[axis], low[axis], 1), high[axis]) for axis in (0, 1))
        return (width, height) if width and height else machine_lacks("a window that is not minimized")

    def create_info(self, spare_images: int = 0, **changes: Any) -> Struct | None:
        """A plain VkSwapchainCreateInfoKHR with `changes` applied. None if the device has no such images."""
        mode = changes.get("presentMode", self.usual_mode)
        choices = spare_images, mode, changes.get("imageUsage"), changes.get("imageFormat")
        if choices not in self._plain_infos:
            self._plain_infos[choices] = self._plain_info(*choices)
        plain = self._plain_infos[choices]
        return plain and plain.but(imageExtent=extent(self._usual_size())).but(**changes)

    def in_each_drawable_format(self, usage: int, **changes: Any) -> Iterator[Struct]:
        """A create info for each drawable format whose images can have that usage."""
        infos = (self.create_info(imageFormat=one.format, **changes) for one in self.drawable_formats)
        return (info for info in infos if info and info.imageUsage & usage == usage)

    def _plain_info(self, spare_images: int, mode: int, usage: Any, image_format: Any) -> Struct | None:
        limits, listed = self.capabilities, self.drawable_formats + self.formats
        usable = self.usage_for(mode) & (vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | TRANSFER)
        usages = [usable, usable & ~TRANSFER] if usage is None else [usage]
        formats = [one.format for one in listed] if image_format is None else [image_format]
        possible = ((one, use) for one in formats for use in usages if use and self.image_limits(one, use))
        image_format, usage = next(possible, (None, None))
        if image_format is None:
            return None
        count = 1 if mode in SHARED_MODES else self.image_count(limits.minImageCount + spare_images)
        return Struct(
            "VkSwapchainCreateInfoKHR",
            surface=self.surface.handle,
            minImageCount=count,
            imageFormat=image_format,
            imageColorSpace=next(one for one in listed if one.format == image_format).colorSpace,
            imageArrayLayers=1,
            imageUsage=usage,
            preTransform=self._one_of(limits.supportedTransforms, limits.currentTransform),
            compositeAlpha=self._one_of(limits.supportedCompositeAlpha, vk.VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR),
            presentMode=mode,
        )

    def _usual_size(self) -> Size:
        current, window = size_of(self.capabilities.currentExtent), self.surface.window
        is_free = vk.UINT32_MAX in current
        return self.clamp_size((window.size if window else WINDOW_SIZE) if is_free else current)

    def _one_of(self, supported: Flags, preferred: int) -> int:
        if not (bits := self.bits(supported)):
            blocked(f"the surface supports no bit of {supported.type}", kind="no-supported-bit")
        return preferred if preferred in bits else bits[0]

    def _ask(self, mode: int | None, *chain: Out) -> Any:
        return require_success(
            self.surface.gpu.call(CAPABILITIES2, self.surface.info(mode), Out(chain=chain))
        )
