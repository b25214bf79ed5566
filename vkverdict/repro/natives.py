"""Things from outside Vulkan: windows and their events, connections, the DRM card and allocators."""

from collections.abc import Container

from vkverdict.api.journal import Record
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import literal
from vkverdict.repro.scope import Scope
from vkverdict.repro.trace import UnusableTraceError, whole_number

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


def platforms_used(names: Container[str]) -> dict[str, str]:
    """The macro and the linker option of each window library that a program needs."""
    return {macro: library for type_name, macro, library in _PLATFORMS if type_name in names}


class Natives:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._windows: dict[int, tuple[str, str]] = {}
        self._early_events: list[Record] = []
        self.ledgers: dict[int, str] = {}

    def expression(self, field: Field, value: Record) -> str:
        if field.type in _BY_TYPE:
            return _BY_TYPE[field.type]
        if field.type in _WINDOWS:
            return self._window(field.type, value)
        if "allocator" in value:
            return f"&{self._ledger(value)}"
        if value["native"] == "drm descriptor":
            return f"drm_card({literal(str(value['path']))})"
        raise UnusableTraceError(f"a C program cannot make the {value['native']!r:.40} that it names")

    def replay(self, event: Record) -> None:
        """Of the events, only a resize and a close change what a driver sees."""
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

    def _ledger(self, value: Record) -> str:
        number, refuse = whole_number(value["allocator"]), value.get("refuse")
        if number not in self.ledgers:
            refused = f"{{.refuse = {-1 if refuse is None else whole_number(refuse)}}}"
            self.ledgers[number] = self._scope.new_static("struct ledger", "allocations", refused)
        return self.ledgers[number]


def _size(record: Record) -> str:
    width, height = map(whole_number, record["size"])
    return f"{width}, {height}"
