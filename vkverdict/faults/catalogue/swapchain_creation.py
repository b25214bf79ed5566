"""Faults and legal variations in creating, replacing and destroying swapchains."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import chained, number
from vkverdict.api.values import Struct
from vkverdict.faults.allocation_faults import on_creation
from vkverdict.faults.array_faults import ONE_FOR_EACH_RULE
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.raw_swapchains import (
    CREATE,
    DESTROY,
    record_create,
    state_of,
    swapchain_fault,
    swapchain_oddity,
)
from vkverdict.faults.simulations.fake_extension import FakeExtension, hidden
from vkverdict.reference.table import fill_member
from vkverdict.testing.surface import CAPABILITIES2

IMAGES = "vkGetSwapchainImagesKHR"
IN_USE, REFUSED = vk.VK_ERROR_NATIVE_WINDOW_IN_USE_KHR, vk.VK_ERROR_INITIALIZATION_FAILED
_first_devices: dict[int, int] = {}

on_array.register(IMAGES, ONE_FOR_EACH_RULE)
on_creation.register(CREATE, ["leaks-on-failure"])


@fault("swapchain-handle-not-written", CREATE, breaks="swapchain-is-created")
def handle_not_written(real: Any, *arguments: Any) -> int:
    """Creation returns VK_SUCCESS and gives a null handle."""
    arguments[-1][0] = vk.VK_NULL_HANDLE
    return vk.VK_SUCCESS


@fault("swapchain-refuses-listed-mode", CREATE, breaks="offered-value-is-usable")
def refuses_listed_mode(real: Any, device: int, info: Any, *rest: Any) -> int:
    """MAILBOX is listed, but a swapchain with it is refused."""
    return REFUSED if info.presentMode == vk.VK_PRESENT_MODE_MAILBOX_KHR else int(real(device, info, *rest))


@fault("swapchain-has-too-few-images", CREATE, breaks="enough-images")
def too_few_images(real: Any, device: int, info: Any, *rest: Any) -> int:
    """There are never more than six images, though the surface names no maximum."""
    info.minImageCount = min(info.minImageCount, 6)
    return int(real(device, info, *rest))


@fault("swapchain-in-use-misreported", CREATE, breaks="window-in-use-is-refused")
def in_use_misreported(real: Any, *arguments: Any) -> int:
    """A window that is in use gives VK_ERROR_INITIALIZATION_FAILED."""
    result = int(real(*arguments))
    return REFUSED if result == IN_USE else result


@fault("swapchain-ignores-old-one", CREATE, breaks="old-swapchain-is-replaced")
def ignores_old_one(real: Any, device: int, info: Any, *rest: Any) -> int:
    """The window counts as in use by the swapchain that is being replaced."""
    return IN_USE if number(info.oldSwapchain) else int(real(device, info, *rest))


@swapchain_fault("swapchain-cannot-change-size", CREATE, breaks="new-swapchain-fits-resized-window")
def cannot_change_size(real: Any, device: int, info: Any, *rest: Any) -> int:
    """A swapchain can be replaced only by one of its own width."""
    if (
        number(info.oldSwapchain)
        and state_of(info.oldSwapchain).info.imageExtent.width != info.imageExtent.width
    ):
        return REFUSED
    return record_create(real, device, info, *rest)


@fault("swapchain-refuses-extended-usage", CREATE, breaks="mutable-images-take-usage-of-views")
def refuses_extended_usage(real: Any, device: int, info: Any, *rest: Any) -> int:
    """The usage of a mutable-format swapchain is checked only against its own format."""
    is_mutable = info.flags & vk.VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR
    is_storage = info.imageUsage & vk.VK_IMAGE_USAGE_STORAGE_BIT
    return REFUSED if is_mutable and is_storage else int(real(device, info, *rest))


def _forget_surface(real: Any, instance: int, surface: int, allocator: Any) -> None:
    _first_devices.pop(surface, None)
    real(instance, surface, allocator)


@swapchain_fault(
    "swapchain-ties-surface-to-device",
    CREATE,
    breaks=f"{DESTROY}.surface-takes-another-swapchain",
    also={"vkDestroySurfaceKHR": _forget_surface},
)
def ties_surface_to_device(real: Any, device: int, info: Any, *rest: Any) -> int:
    """A surface stays in use by the device of its first swapchain."""
    is_first = _first_devices.setdefault(number(info.surface), device) == device
    return int(real(device, info, *rest)) if is_first else IN_USE


@fault("swapchain-null-destroy-crashes", DESTROY, breaks="null-handle-is-ignored")
def null_destroy_crashes(real: Any, device: int, swapchain: int, allocator: Any) -> None:
    """The handle is dereferenced with no check for null."""
    if not swapchain:
        ffi.cast("uint32_t *", 8)[0] = 0
    real(device, swapchain, allocator)


@on_array.fault("swapchain-image-repeated", IMAGES, breaks="images-are-distinct")
def image_repeated(query: RawQuery) -> int:
    """The first image is listed again instead of the last one."""
    items = query.items()
    return query.deliver([*items[:-1], items[0]])


@oddity("swapchain-has-extra-images", CREATE)
def extra_images(real: Any, device: int, info: Any, *rest: Any) -> int:
    """There are three images more than were asked for."""
    info.minImageCount += 3
    return int(real(device, info, *rest))


@oddity("immediate-refuses-many-images", CREATE, may_warn=True, reaches=("*.enough-images.*",))
def refuses_many_images(real: Any, device: int, info: Any, *rest: Any) -> int:
    """In IMMEDIATE, a swapchain of eight images or more cannot be made."""
    is_refused = info.presentMode == vk.VK_PRESENT_MODE_IMMEDIATE_KHR and info.minImageCount >= 8
    return REFUSED if is_refused else int(real(device, info, *rest))


_FLAGS_QUERY = FakeExtension(
    ("VK_EXT_multisampled_render_to_swapchain",),
    Struct(
        "VkPhysicalDeviceMultisampledRenderToSwapchainFeaturesEXT", multisampledRenderToSwapchain=vk.VK_FALSE
    ),
    {},
)
_DEFERRED = vk.VK_SWAPCHAIN_CREATE_DEFERRED_MEMORY_ALLOCATION_BIT_KHR


def _flags_in(mode: int | None) -> int:
    return _DEFERRED if mode in (None, vk.VK_PRESENT_MODE_MAILBOX_KHR) else 0


def _report_flags(real: Any, gpu: int, info: Any, capabilities: Any) -> int:
    """Modes that take different flags are not compatible, so each is compatible only with itself."""
    with (
        hidden(capabilities, "VkSwapchainFlagsSurfaceCapabilitiesEXT") as flags,
        hidden(capabilities, "VkSurfacePresentModeCompatibilityKHR") as compatible,
    ):
        result = int(real(gpu, info, capabilities))
    mode = chained(info, "VkSurfacePresentModeKHR")
    if flags:
        flags.swapchainSupportedFlags = _flags_in(mode.presentMode if mode else None)
    if compatible:
        fill_member(compatible, "pPresentModes", [mode.presentMode])
    return result


@swapchain_oddity(
    "surface-takes-few-flags", CREATE, also={**_FLAGS_QUERY.hooks(), CAPABILITIES2: _report_flags}
)
def takes_few_flags(real: Any, device: int, info: Any, *rest: Any) -> int:
    """swapchainSupportedFlags has deferred allocation in MAILBOX, and any other flag is refused."""
    return REFUSED if info.flags & ~_flags_in(info.presentMode) else int(real(device, info, *rest))
