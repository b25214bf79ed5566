"""Faults and legal variations in a display's power, its vblank counter, and the fences for events."""

from collections.abc import Callable
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import copy_of
from vkverdict.faults.allocation_faults import on_creation
from vkverdict.faults.model import Hook, fault, oddity, register_absent
from vkverdict.faults.value_faults import on_value

POWER, COUNTER = "vkDisplayPowerControlEXT", "vkGetSwapchainCounterEXT"
HOT_PLUG, REFRESH, WAIT = "vkRegisterDeviceEventEXT", "vkRegisterDisplayEventEXT", "vkWaitForFences"
FOLLOWS = "counter-follows-the-blanks"

_event_fences: set[int] = set()
_first_counts: dict[int, int] = {}
"""By swapchain."""

register_absent(POWER, COUNTER, HOT_PLUG, REFRESH)
on_value.register(POWER, ["unlisted-code"])
on_value.register(COUNTER, ["output-unwritten"])
on_creation.register(HOT_PLUG, ["leaks-on-failure"])
on_creation.register(REFRESH, ["leaks-on-success"])


def _with_state(info: Any, old: int, new: int) -> Any:
    changed = copy_of(info)
    changed.powerState = new if info.powerState == old else info.powerState
    return changed


@fault(
    "suspend-leaves-display-on", POWER, breaks="display-takes-the-power-state.display.presenting", hangs=True
)
def suspend_is_on(real: Any, device: int, display: int, info: Any) -> Any:
    """SUSPEND reaches the default case of a switch, which is ON."""
    states = vk.VK_DISPLAY_POWER_STATE_SUSPEND_EXT, vk.VK_DISPLAY_POWER_STATE_ON_EXT
    return real(device, display, _with_state(info, *states))


@oddity("suspend-is-off", POWER)
def suspend_is_off(real: Any, device: int, display: int, info: Any) -> Any:
    """SUSPEND is the same as OFF."""
    states = vk.VK_DISPLAY_POWER_STATE_SUSPEND_EXT, vk.VK_DISPLAY_POWER_STATE_OFF_EXT
    return real(device, display, _with_state(info, *states))


@fault("counter-stands-still", COUNTER, breaks=FOLLOWS, hangs=True)
def stands_still(real: Any, *arguments: Any) -> int:
    """The counter is always 0."""
    arguments[-1][0] = 0
    return vk.VK_SUCCESS


@fault("counter-is-32-bits", COUNTER, breaks=FOLLOWS)
def half_written(real: Any, *arguments: Any) -> Any:
    """Only the low half of the value is written."""
    result = real(*arguments[:-1], value := ffi.new("uint64_t *"))
    ffi.cast("uint32_t *", arguments[-1])[0] = value[0] % (1 << 32)
    return result


@fault("counter-counts-scanlines", COUNTER, breaks=FOLLOWS)
def counts_scanlines(real: Any, *arguments: Any) -> Any:
    """The counter goes up with every horizontal blank."""
    result = real(*arguments)
    arguments[-1][0] *= 1500
    return result


@oddity("counter-starts-at-zero", COUNTER)
def starts_at_zero(real: Any, device: int, swapchain: int, counter: int, value: Any) -> Any:
    """Each swapchain counts from zero, instead of returning the card's count."""
    result = real(device, swapchain, counter, value)
    value[0] -= _first_counts.setdefault(swapchain, value[0])
    return result


@fault("hot-plug-fence-unwritten", HOT_PLUG, breaks="registration-gives-a-handle")
@fault("refresh-fence-unwritten", REFRESH, breaks="registration-gives-a-handle")
def fence_unwritten(real: Any, *arguments: Any) -> int:
    """The command is a stub that succeeds."""
    return vk.VK_SUCCESS


def _record_fence(real: Any, *arguments: Any) -> Any:
    result = real(*arguments)
    _event_fences.add(arguments[-1][0])
    return result


def _on_wait(name: str, registration: str, rule: str) -> Callable[[Hook], Hook]:
    """A fault in the waits for the fences that the `registration` command returns."""
    return fault(name, WAIT, breaks=f"{registration}.{rule}", also={registration: _record_fence})


@_on_wait("hot-plug-fence-starts-signaled", HOT_PLUG, "fence-waits-for-a-hot-plug")
@_on_wait("refresh-fence-starts-signaled", REFRESH, "next-refresh-signals-the-fence")
def starts_signaled(real: Any, device: int, count: int, fences: Any, *rest: Any) -> Any:
    """The fence is signaled before its event."""
    return vk.VK_SUCCESS if fences[0] in _event_fences else real(device, count, fences, *rest)


@_on_wait("hot-plug-goes-unnoticed", HOT_PLUG, "hot-plug-signals-the-fence")
@_on_wait("refresh-goes-unnoticed", REFRESH, "next-refresh-signals-the-fence.display.presenting")
def never_signaled(real: Any, device: int, count: int, fences: Any, *rest: Any) -> Any:
    """Nothing listens for the event, so a wait for its fence times out."""
    return vk.VK_TIMEOUT if fences[0] in _event_fences else real(device, count, fences, *rest)


def _wake_display(real: Any, *arguments: Any) -> Any:
    _event_fences.clear()
    return real(*arguments)


@oddity(
    "display-rests-until-a-present",
    WAIT,
    also={REFRESH: _record_fence, "vkQueuePresentKHR": _wake_display},
    reaches=("*.next-refresh-signals-the-fence.display.presenting",),
)
def rests(real: Any, *arguments: Any) -> Any:
    """The display has a variable rate, and refreshes only for a present."""
    return never_signaled(real, *arguments)


@_on_wait("timeout-on-event-loses-device", HOT_PLUG, "fence-waits-for-a-hot-plug")
def timeout_is_an_error(real: Any, device: int, count: int, fences: Any, *rest: Any) -> Any:
    """A wait for the event returns VK_ERROR_DEVICE_LOST when it times out."""
    result = real(device, count, fences, *rest)
    return vk.VK_ERROR_DEVICE_LOST if result == vk.VK_TIMEOUT and fences[0] in _event_fences else result
