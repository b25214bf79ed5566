"""Faults and legal variations in shared swapchains, and in the position of an image on a display."""

from dataclasses import replace
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, copy_of, number
from vkverdict.faults.allocation_faults import on_creation
from vkverdict.faults.model import MACHINE, fault, oddity, register_absent
from vkverdict.faults.raw_swapchains import ACQUIRE, DESTROY, PRESENT, answer_present
from vkverdict.faults.simulations.fake_extension import hidden

SHARE, INFO = "vkCreateSharedSwapchainsKHR", "VkDisplayPresentInfoKHR"
INCOMPATIBLE = vk.VK_ERROR_INCOMPATIBLE_DISPLAY_KHR

_followers: dict[int, int] = {}
"""For each later swapchain of a call, the first."""
_destroyed: set[int] = set()

register_absent(SHARE)
on_creation.register(SHARE, ["leaks-on-failure"])


@fault("only-first-shared-swapchain-is-made", SHARE, breaks="swapchains-are-created")
def only_first(real: Any, device: int, count: int, *rest: Any) -> Any:
    """swapchainCount is assumed to be 1."""
    return real(device, 1, *rest)


@fault("incompatible-displays-keep-a-swapchain", SHARE, breaks="swapchains-are-created")
def keeps_first(real: Any, device: int, count: int, *rest: Any) -> Any:
    """The second display is found to be incompatible, and the first swapchain is not destroyed."""
    return real(device, 1, *rest) or (INCOMPATIBLE if count > 1 else vk.VK_SUCCESS)


@fault("incompatible-displays-fail-to-initialize", SHARE, breaks="swapchains-are-created")
def wrong_refusal(real: Any, device: int, count: int, *rest: Any) -> Any:
    """Displays that cannot share images give VK_ERROR_INITIALIZATION_FAILED."""
    return vk.VK_ERROR_INITIALIZATION_FAILED if count > 1 else real(device, count, *rest)


@oddity("displays-share-nothing", SHARE)
def share_nothing(real: Any, device: int, count: int, *rest: Any) -> Any:
    """No two planes can share images."""
    return INCOMPATIBLE if count > 1 else real(device, count, *rest)


@fault("shared-swapchains-are-separate", SHARE, breaks="images-are-shared")
def separate(real: Any, device: int, count: int, infos: Any, allocator: Any, handles: Any) -> Any:
    """Each swapchain is created separately, with its own number of images."""
    if allocator:
        return real(device, count, infos, allocator, handles)
    for entry in range(count):
        own = copy_of(infos + entry)
        own.minImageCount += entry
        real(device, 1, own, allocator, handles + entry)
    return vk.VK_SUCCESS


def _record_followers(real: Any, device: int, count: int, infos: Any, allocator: Any, handles: Any) -> Any:
    result = real(device, count, infos, allocator, handles)
    _followers.update({} if result else dict.fromkeys(handles[1:count], handles[0]))
    return result


def _record_destruction(real: Any, device: int, swapchain: int, allocator: Any) -> None:
    _destroyed.add(swapchain)
    real(device, swapchain, allocator)


@fault(
    "later-shared-swapchain-has-no-plane",
    PRESENT,
    breaks=f"{SHARE}.each-swapchain-presents",
    also={SHARE: _record_followers},
)
def follower_has_no_plane(real: Any, queue: int, info: Any) -> Any:
    """Only the first of the swapchains is connected to its display."""
    is_lost = any(number(one) in _followers for one in info.pSwapchains[0 : info.swapchainCount])
    return answer_present(info, vk.VK_ERROR_UNKNOWN) if is_lost else real(queue, info)


@fault(
    "first-shared-swapchain-owns-the-images",
    ACQUIRE,
    breaks=f"{SHARE}.survivor-stays-usable",
    also={SHARE: _record_followers, DESTROY: _record_destruction},
)
def first_owns_images(real: Any, device: int, swapchain: int, *rest: Any) -> Any:
    """The images are destroyed with the first swapchain."""
    has_no_images = _followers.get(swapchain) in _destroyed
    return vk.VK_ERROR_OUT_OF_DATE_KHR if has_no_images else real(device, swapchain, *rest)


def _shown() -> Any:
    return getattr(MACHINE.card, "shown", {})


@fault("display-rectangles-are-ignored", PRESENT, breaks=f"{PRESENT}.rectangles-are-applied")
def ignores_rectangles(real: Any, queue: int, info: Any) -> Any:
    """VkDisplayPresentInfoKHR is ignored."""
    with hidden(info, INFO):
        return real(queue, info)


@fault("display-rectangles-stick", PRESENT, breaks=f"{PRESENT}.rectangles-are-applied")
def rectangles_stick(real: Any, queue: int, info: Any) -> Any:
    """A present with no rectangles keeps those of the one before."""
    before, result = dict(_shown()), real(queue, info)
    _shown().update({} if chained(info, INFO) else before)
    return result


@fault("plane-starts-a-line-late", PRESENT, breaks=f"{PRESENT}.whole-image-fills-the-mode")
def a_line_late(real: Any, queue: int, info: Any) -> Any:
    """By default a plane starts at the second line of the mode."""
    result, shown = real(queue, info), _shown()
    for plane, one in () if chained(info, INFO) else shown.items():
        shown[plane] = replace(one, target=one.target._replace(y=1))
    return result


@fault("present-turns-other-planes-off", PRESENT, breaks=f"{PRESENT}.plane-below-stays-visible")
def others_go_off(real: Any, queue: int, info: Any) -> Any:
    """A present switches off every plane but its own."""
    _shown().clear()
    return real(queue, info)


@fault("persistent-present-is-refused", PRESENT, breaks=f"{PRESENT}.persistent-present-is-shown")
def refuses_persistence(real: Any, queue: int, info: Any) -> Any:
    """A display claims persistentContent, and a present that asks for it fails."""
    is_asked = (asked := chained(info, INFO)) and asked.persistent
    return answer_present(info, vk.VK_ERROR_UNKNOWN) if is_asked else real(queue, info)
