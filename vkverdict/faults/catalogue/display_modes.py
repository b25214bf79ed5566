"""Faults and legal variations in a display's modes and in their creation."""

from collections import Counter, defaultdict
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import copy_of, number
from vkverdict.api.values import Struct
from vkverdict.faults.allocation_faults import on_creation
from vkverdict.faults.array_faults import ONE_FOR_EACH_RULE
from vkverdict.faults.model import Injection, fault, oddity, register
from vkverdict.faults.raw_query import RawQuery, on_array, on_each_element
from vkverdict.faults.value_faults import on_value
from vkverdict.reference.layouts import Layout, Monitor, Plane
from vkverdict.testing.display.displays import CAPABILITIES, MODES

CREATE = "vkCreateDisplayModeKHR"
REFUSED = f"{CREATE}.incompatible-mode-is-refused"

_listings: Counter[int] = Counter()
_first_used: dict[int, int] = {}
_created: defaultdict[int, list[int]] = defaultdict(list)

on_array.register(MODES, ONE_FOR_EACH_RULE)
on_creation.register(CREATE, ["leaks-on-failure", "wrong-code-on-failure", "gets-by-without-memory"])
on_value.register(CREATE, ["unlisted-code"])


@on_array.fault("display-without-modes", MODES, breaks="every-display-has-a-mode")
def no_modes(query: RawQuery) -> int:
    """Modes are listed only once one has been set."""
    return query.deliver([])


@on_each_element.fault("null-mode-handle", MODES, breaks="handle-is-valid")
def null_handle(mode: Any, index: int) -> None:
    """The first mode's handle is its index, and so VK_NULL_HANDLE."""
    mode.displayMode = mode.displayMode if index else vk.VK_NULL_HANDLE


@fault("unusable-mode-handle", CAPABILITIES, breaks=f"{MODES}.handle-is-valid")
def unusable_handle(real: Any, gpu: int, mode: int, plane: int, out: Any) -> int:
    """The driver does not know its own mode handles."""
    return vk.VK_ERROR_UNKNOWN


@on_array(MODES)
def _record_short_listing(query: RawQuery) -> int:
    _listings[query.arguments[0]] += query.is_short()
    return query.forward()


@fault(
    "mode-handle-expires",
    CAPABILITIES,
    breaks=f"{MODES}.handle-stays-valid",
    also={MODES: _record_short_listing},
)
def until_listed_again(real: Any, gpu: int, mode: int, plane: int, out: Any) -> int:
    """A query with a short array frees the modes."""
    expired = _first_used.setdefault(mode, _listings[gpu]) < _listings[gpu]
    return vk.VK_ERROR_UNKNOWN if expired else int(real(gpu, mode, plane, out))


@on_each_element.fault("refresh-rate-in-hertz", MODES, breaks="parameters-are-plausible")
def rate_in_hertz(mode: Any, index: int) -> None:
    """The refresh rate is not multiplied by 1000."""
    mode.parameters.refreshRate //= 1000


@fault("no-mode-can-be-created", CREATE, breaks="built-in-parameters-are-accepted")
def never_created(real: Any, *arguments: Any) -> int:
    """Every creation is refused."""
    return vk.VK_ERROR_INITIALIZATION_FAILED


@fault("created-mode-not-returned", CREATE, breaks="handle-is-valid")
def not_returned(real: Any, *arguments: Any) -> Any:
    """Creation succeeds and does not write the handle."""
    return real(*arguments[:-1], ffi.new(ffi.typeof(arguments[-1])))


@fault("created-mode-is-unusable", CREATE, breaks="handle-is-valid")
def created_unusable(real: Any, *arguments: Any) -> Any:
    """Creation gives an invalid handle."""
    result = real(*arguments)
    arguments[-1][0] = 0xBAD0
    return result


def _record_creation(real: Any, gpu: int, display: int, info: Any, allocator: Any, mode: Any) -> Any:
    result = real(gpu, display, info, allocator, mode)
    _created[display] += [number(mode[0])] if result == vk.VK_SUCCESS else []
    return result


@on_array.fault(
    "created-mode-is-listed",
    MODES,
    breaks=f"{CREATE}.built-in-modes-are-unchanged",
    also={CREATE: _record_creation},
)
def with_created_modes(query: RawQuery) -> int:
    """A created mode is listed with the built-in ones."""
    items = query.items()
    extra = [query.item(Struct("", displayMode=mode), like=items[0]) for mode in _created[query.arguments[1]]]
    return query.deliver(items + extra)


@fault("mode-height-kept-in-16-bits", CREATE, breaks=f"{REFUSED}.height")
def height_in_16_bits(real: Any, gpu: int, display: int, info: Any, *rest: Any) -> Any:
    """The height is cut to 16 bits before it is checked."""
    copy = copy_of(info)
    copy.parameters.visibleRegion.height %= 1 << 16
    return real(gpu, display, copy, *rest)


@fault("incompatible-mode-is-unknown-error", CREATE, breaks=REFUSED)
def wrong_refusal(real: Any, *arguments: Any) -> Any:
    """A mode that the display does not support gives VK_ERROR_UNKNOWN."""
    result = real(*arguments)
    return vk.VK_ERROR_UNKNOWN if result == vk.VK_ERROR_INITIALIZATION_FAILED else result


@fault("mode-creation-refuses-chain", CREATE, breaks="unknown-structure-is-skipped")
def refuses_chain(real: Any, gpu: int, display: int, info: Any, *rest: Any) -> Any:
    """Any pNext chain is an error."""
    return vk.VK_ERROR_INITIALIZATION_FAILED if info.pNext else real(gpu, display, info, *rest)


@oddity("any-refresh-rate-is-taken", CREATE, may_warn=True)
def any_rate(real: Any, gpu: int, display: int, info: Any, *rest: Any) -> Any:
    """A virtual display accepts any refresh rate."""
    copy = copy_of(info)
    copy.parameters.refreshRate = 1
    return real(gpu, display, copy, *rest)


_ODD_MODES = {
    "one-mode": ("A display has a single mode.", ((800, 480, 60000),)),
    "hundreds-of-modes": ("A display has 260 modes.", tuple((64 + n, 64, 60000) for n in range(260))),
    "twin-modes": ("Two modes differ only in their handles.", ((720, 576, 50000),) * 2),
    "mode-larger-than-any-image": ("A video wall is wider than the largest image.", ((46080, 2160, 24000),)),
}
for _name, (_summary, _modes) in _ODD_MODES.items():
    register(Injection(_name, _summary, layout=Layout((Monitor("Panel", modes=_modes),), (Plane((0,)),))))
