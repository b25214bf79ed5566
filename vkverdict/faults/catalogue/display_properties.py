"""Faults and legal variations in the lists of displays and planes."""

from dataclasses import replace
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.faults.model import Injection, fault, register
from vkverdict.faults.raw_query import on_each_element
from vkverdict.reference.layouts import LAYOUTS, Layout, Monitor, Plane, monitors_with_own_planes
from vkverdict.system import PAGE, GuardedPages
from vkverdict.testing.display.displays import DISPLAYS, MODES, PLANES

DISPLAYS_2 = "vkGetPhysicalDeviceDisplayProperties2KHR"
_names: list[Any] = []
_listings: list[None] = []
_first_uses: dict[int, int] = {}
_one_buffer = ffi.new("char[64]")
_page = GuardedPages(PAGE)


def _keep_alive(name: bytes) -> Any:
    _names.append(ffi.new("char[]", name))
    return _names[-1]


@on_each_element.fault("null-display-handle", DISPLAYS, breaks="handle-is-valid")
def null_handle(display: Any, index: int) -> None:
    """The second display's handle is VK_NULL_HANDLE."""
    display.display = vk.VK_NULL_HANDLE if index == 1 else display.display


@fault("unusable-display-handle", MODES, breaks=f"{DISPLAYS}.handle-is-valid")
def unusable_handle(real: Any, gpu: int, display: int, count: Any, array: Any) -> Any:
    """The driver does not know its own display handles."""
    return real(gpu, display + 1, count, array)


def _record_listing(real: Any, *arguments: Any) -> Any:
    _listings.append(None)
    return real(*arguments)


@fault(
    "display-handle-expires", MODES, breaks=f"{DISPLAYS}.handle-stays-valid", also={DISPLAYS: _record_listing}
)
def modes_until_listed_again(real: Any, gpu: int, display: int, count: Any, array: Any) -> Any:
    """A display's handle becomes invalid when the displays are listed again."""
    first_use = _first_uses.setdefault(display, len(_listings))
    return real(gpu, display + (len(_listings) > first_use), count, array)


@on_each_element.fault("display-name-not-utf8", DISPLAYS, breaks="strings-are-utf8")
def latin1_name(display: Any, index: int) -> None:
    """The name is Latin-1."""
    display.displayName = _keep_alive("Écran".encode("latin-1"))


@on_each_element.fault("display-name-wild", DISPLAYS, breaks="strings-are-utf8")
def wild_name(display: Any, index: int) -> None:
    """The name points to unmapped memory."""
    display.displayName = ffi.cast("char *", 0x10)


@on_each_element.fault("display-name-unterminated", DISPLAYS, breaks="strings-are-utf8")
def unterminated_name(display: Any, index: int) -> None:
    """The name runs to the end of its memory with no NUL."""
    _page.bytes[-13:] = b"EDID has 13 c"
    display.displayName = ffi.cast("char *", _page.address + PAGE - 13)


@on_each_element.fault("second-form-names-share-a-buffer", DISPLAYS_2, breaks="name-stays-unchanged")
@on_each_element.fault("display-names-share-a-buffer", DISPLAYS, breaks="name-stays-unchanged")
def shared_buffer(entry: Any, index: int) -> None:
    """Every name is printed into one static buffer."""
    _one_buffer[0:12] = b"Monitor %03d\0" % index
    getattr(entry, "displayProperties", entry).displayName = _one_buffer


@on_each_element.fault("display-name-freed-by-next-query", DISPLAYS, breaks="name-stays-unchanged")
def name_freed_later(display: Any, index: int) -> None:
    """Each query frees the names that the last one gave."""
    for name in _names if index == 0 else ():
        name[0] = b"\xdd"
    _names[:] = _names[-64:]
    display.displayName = _keep_alive(b"Monitor")


@on_each_element.fault("display-bool-is-a-mask", DISPLAYS, breaks="booleans-are-true-or-false")
def mask_as_bool(display: Any, index: int) -> None:
    """persistentContent is the result of a bit test."""
    display.persistentContent = 4


@on_each_element.fault("display-without-transforms", DISPLAYS, breaks="description-is-plausible")
def no_transforms(display: Any, index: int) -> None:
    """No transform is supported, not even the identity."""
    display.supportedTransforms = 0


@on_each_element.fault("plane-on-unknown-display", PLANES, breaks="current-display-is-listed")
def unknown_current_display(plane: Any, index: int) -> None:
    """An unattached plane names a display that does not exist."""
    plane.currentDisplay = plane.currentDisplay or 0xBAD0


@on_each_element.fault("plane-stack-index-too-high", PLANES, breaks="stack-index-is-in-range")
def stack_index_too_high(plane: Any, index: int) -> None:
    """An unattached plane's stack index is -1."""
    plane.currentStackIndex = plane.currentStackIndex if plane.currentDisplay else 2**32 - 1


@on_each_element.oddity("display-names-move", DISPLAYS)
def names_move(display: Any, index: int) -> None:
    """Each query gives new copies of the names, and keeps the old ones."""
    display.displayName = _keep_alive(ffi.string(display.displayName)) if display.displayName else ffi.NULL


@on_each_element.oddity("unknown-transform-bits", DISPLAYS, DISPLAYS_2)
def with_unknown_bits(entry: Any, index: int) -> None:
    """supportedTransforms has bits that nothing defines."""
    getattr(entry, "displayProperties", entry).supportedTransforms |= 0x4000_0000


def _named(*names: str | None) -> Layout:
    return replace(monitors_with_own_planes(len(names)), monitors=tuple(map(Monitor, names)))


_TWO = monitors_with_own_planes(2)
_FAULTY_PLANES = {
    ("display-without-plane", "every-display-has-a-plane"): (
        "Both planes support only the first display.",
        (Plane((0,)), Plane((0,))),
    ),
    ("no-planes", "every-display-has-a-plane"): ("There are displays and no planes.", ()),
    ("plane-on-unsupported-display", "current-display-is-supported"): (
        "A plane is attached to a display that it does not support.",
        (Plane((0,), 1), Plane((1,)), Plane((0,))),
    ),
}
for (_name, _rule), (_summary, _planes) in _FAULTY_PLANES.items():
    register(Injection(_name, _summary, f"{PLANES}.{_rule}", layout=replace(_TWO, planes=_planes)))

_ODD_LAYOUTS = {
    "null-display-names": ("Displays have no names.", _named(None, None)),
    "empty-display-name": ("A display's name is empty.", _named("")),
    "unusual-display-names": (
        "Names are not ASCII, hold markup, or are very long.",
        _named("Écran 显示器 🖥", "<script>\x1b\n", "x" * 5000),
    ),
    "twin-displays": ("Two displays differ only in their handles.", _named("Twin", "Twin")),
    "dozens-of-displays": ("There are 40 displays.", monitors_with_own_planes(40)),
    "no-displays": ("There is no display and no plane.", LAYOUTS["none"]),
    "planes-without-displays": ("Planes exist, and no display.", Layout((), (Plane(), Plane()))),
    "one-display": ("There is one display and one plane.", LAYOUTS["one-monitor"]),
    "shared-planes": ("There are fewer planes than displays.", LAYOUTS["shared-planes"]),
    "unattached-planes": (
        "No plane is attached.",
        replace(_TWO, planes=(Plane(), Plane((0, 1)), Plane((0, 1)))),
    ),
}
_WARNED_LAYOUTS = {
    "zero-physical-size": ("A projector has no size.", Layout((Monitor("Beamer", (0, 0)),), (Plane((0,)),))),
    "stack-index-equals-count": (
        "Planes count from 1.",
        replace(_TWO, planes=(Plane((0,), 0, 1), Plane((1,), 1, 2))),
    ),
}
for _name, (_summary, _layout) in (_ODD_LAYOUTS | _WARNED_LAYOUTS).items():
    register(Injection(_name, _summary, layout=_layout, may_warn=_name in _WARNED_LAYOUTS))
