"""Things from outside Vulkan: windows and their events, connections, the DRM card and allocators."""

from collections.abc import Container

from vkverdict.api.journal import Record
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import literal
from vkverdict.repro.scope import Scope
from vkverdict.repro.trace import Step, UnusableTraceError, whole_number
from vkverdict.system import NO_CARD

_BY_TYPE = {
    "xcb_connection_t": "xcb_server()",
    "xcb_visualid_t": "xcb_root()->root_visual",
    "Display": "xlib_server()",
    "VisualID": "xlib_visual()",
    "wl_display": "wayland_server()",
    "PFN_vkAllocationFunction": "allocate_memory",
    "PFN_vkReallocationFunction": "reallocate_memory",
    "PFN_vkFreeFunction": "free_memory",
}
_WINDOWS = {
    "xcb_window_t": ("xcb", "xcb_window_t"),
    "Window": ("xlib", "Window"),
    "wl_surface": ("wayland", "struct wl_surface *"),
}
# For each platform: a type that shows its use, the macro that vulkan.h wants, and the library.
_PLATFORMS = (
    ("xcb_connection_t", "VK_USE_PLATFORM_XCB_KHR", "-lxcb"),
    ("Display", "VK_USE_PLATFORM_XLIB_KHR", "-lX11"),
    ("wl_display", "VK_USE_PLATFORM_WAYLAND_KHR", "-lwayland-client"),
)
_REPLAYED_EVENTS = ("resize window", "close window", "set refusal")
_HARMLESS_EVENTS = (
    "connect",
    "open window",
    "show window",
    "read window",
    "trace connection",
    "loading the driver",
)


def events_beyond_c(steps: list[Step]) -> list[str]:
    """What the case did outside Vulkan that a program does not, and that may decide the verdict."""
    names = dict.fromkeys(str(step.event["event"]) for step in steps if step.event)
    return [name for name in names if name not in _REPLAYED_EVENTS + _HARMLESS_EVENTS]


def platforms_used(names: Container[str]) -> dict[str, str]:
    """The macro and the linker option of each window library that a program needs."""
    return {macro: library for type_name, macro, library in _PLATFORMS if type_name in names}


class Natives:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._windows: dict[int, tuple[str, str]] = {}
        self._early_events: list[Record] = []
        self._card = ""
        self.ledgers: dict[int, str] = {}

    def expression(self, field: Field, value: Record) -> str:
        if field.type in _BY_TYPE:
            return _BY_TYPE[field.type]
        if field.type in _WINDOWS:
            return self._window(field.type, value)
        if "allocator" in value:
            return f"&{self._ledger(value)}"
        if value["native"] == "drm descriptor":
            return self._descriptor(value)
        raise UnusableTraceError(f"a C program cannot make the {value['native']!r:.40} that it names")

    def replay(self, event: Record) -> None:
        """Those events that change what a driver sees."""
        if event["event"] == "set refusal" and event["allocator"] in self.ledgers:
            ledger, after = self.ledgers[event["allocator"]], event["after"]
            refused = "-1" if after is None else f"{ledger}.requests + {whole_number(after)}"
            self._scope.add(f"{ledger}.refuse = {refused};")
        if event["event"] not in ("resize window", "close window"):
            return
        if event["window"] not in self._windows:
            self._early_events.append(event)
            return
        platform, name = self._windows[event["window"]]
        if event["event"] == "close window":
            self._scope.add(f"close_{platform}_window({name});")
        elif platform != "wayland":  # There the size is that of the images alone.
            self._scope.add(f"resize_{platform}_window({name}, {_size(event)});")

    def _window(self, type_name: str, value: Record) -> str:
        number = whole_number(value["window"])
        if number not in self._windows:
            platform, c_type = _WINDOWS[type_name]
            name = self._scope.new_static(c_type, "window")
            self._windows[number] = platform, name
            if platform != "wayland":
                opened = f"open_{platform}_window({_size(value)}, {'true' if value['visible'] else 'false'})"
            else:
                opened = "open_wayland_window()"
                opened = f"show_wayland_window({opened})" if value["visible"] else opened
            self._scope.add(f"{name} = {opened};")
            for event in [event for event in self._early_events if event["window"] == number]:
                self.replay(event)
        return self._windows[number][1]

    def _descriptor(self, value: Record) -> str:
        path = literal(str(value["path"]))
        if value["path"] == NO_CARD:
            return f"open_descriptor({path})"
        if not self._card:
            self._card = self._scope.new_static("int", "card")
            # Before any instance: the first to open a card is its master, and a driver opens it too.
            self._scope.statements[:0] = [f"{self._card} = open_descriptor(card_path({path}));", ""]
        # A copy, since a driver may close the descriptor when a display is released.
        return f"dup({self._card})" if value.get("master", True) else f"open_descriptor(card_path({path}))"

    def _ledger(self, value: Record) -> str:
        number, refuse = whole_number(value["allocator"]), value.get("refuse")
        if number not in self.ledgers:
            refused = f"{{.refuse = {-1 if refuse is None else whole_number(refuse)}}}"
            self.ledgers[number] = self._scope.new_static("struct ledger", "allocations", refused)
        return self.ledgers[number]


def _size(record: Record) -> str:
    width, height = map(whole_number, record["size"])
    return f"{width}, {height}"
