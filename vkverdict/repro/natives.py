"""Writes the objects from outside Vulkan: windows, connections, the DRM card and allocators."""

import re
from typing import NamedTuple

from vkverdict.api.journal import Record
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import braces, literal
from vkverdict.repro.headers import c_name
from vkverdict.repro.scope import Scope
from vkverdict.repro.trace import UnusableTraceError, whole_number
from vkverdict.system import NO_CARD
from vkverdict.testing.scenarios.creation import POISON_POINTER


class Platform(NamedTuple):
    """C for a window system, with `{s}` for its server, `{w}` for a window and `{size}` for two numbers."""

    types: tuple[str, str, str]
    """The types of a connection, a window and a visual. On Win32: a module, a window and a monitor."""
    macro: str
    library: str
    connect: str
    connected: str
    steps: dict[str, str]


_NEEDS_X = '"an X server: set DISPLAY, or start this with xvfb-run"'
_XCB_SYNC, _XLIB_SYNC = "\nwait_for_server({s});", "\nXSync({s}, False);"
PLATFORMS = (
    Platform(
        ("xcb_connection_t", "xcb_window_t", "xcb_visualid_t"),
        *("VK_USE_PLATFORM_XCB_KHR", "-lxcb", "xcb_connect(NULL, NULL)"),
        f"require(!xcb_connection_has_error({{s}}), {_NEEDS_X});",
        {
            "visual": "first_screen({s})->root_visual",
            "name": "xcb_generate_id({s})",
            "create": "xcb_create_window({s}, XCB_COPY_FROM_PARENT, {w}, first_screen({s})->root, 0, 0, "
            "{size}, 0, XCB_WINDOW_CLASS_COPY_FROM_PARENT, XCB_COPY_FROM_PARENT, 0, NULL);",
            "show window": "xcb_map_window({s}, {w});" + _XCB_SYNC,
            "move": "xcb_configure_window({s}, {w}, XCB_CONFIG_WINDOW_Y, (uint32_t[]){{{top}}});",
            "hide window": "xcb_unmap_window({s}, {w});" + _XCB_SYNC,
            "resize window": "xcb_configure_window({s}, {w}, XCB_CONFIG_WINDOW_WIDTH | "
            "XCB_CONFIG_WINDOW_HEIGHT, (uint32_t[]){{{size}}});" + _XCB_SYNC,
            "set visual": "{w} = create_xcb_window({s}, {size}, {depth}, {visual});",
            "close window": "xcb_destroy_window({s}, {w});" + _XCB_SYNC,
        },
    ),
    Platform(
        ("Display", "Window", "VisualID"),
        *("VK_USE_PLATFORM_XLIB_KHR", "-lX11", "XInitThreads() ? XOpenDisplay(NULL) : NULL"),
        f"require({{s}}, {_NEEDS_X});",
        {
            "visual": "XVisualIDFromVisual(DefaultVisual({s}, DefaultScreen({s})))",
            "name": "XCreateSimpleWindow({s}, DefaultRootWindow({s}), 0, 0, 1, 1, 0, 0, 0)",
            "show window": "XMapWindow({s}, {w});" + _XLIB_SYNC,
            "move": "XMoveWindow({s}, {w}, 0, {top});",
            "hide window": "XUnmapWindow({s}, {w});" + _XLIB_SYNC,
            **dict.fromkeys(("create", "resize window"), "XResizeWindow({s}, {w}, {size});" + _XLIB_SYNC),
            "set visual": "{w} = create_xlib_window({s}, {size}, {depth}, {visual});",
            "close window": "XDestroyWindow({s}, {w});" + _XLIB_SYNC,
        },
    ),
    Platform(
        ("wl_display", "wl_surface", ""),
        *("VK_USE_PLATFORM_WAYLAND_KHR", "-lwayland-client", "wl_display_connect(NULL)"),
        'require({s}, "a Wayland server: set WAYLAND_DISPLAY and XDG_RUNTIME_DIR");',
        {
            "name": "wl_compositor_create_surface(bind_global({s}, &wl_compositor_interface))",
            "give role": "show_window({s}, {w});",
            "close window": "wl_surface_destroy({w});\nwl_display_roundtrip({s});",
        },
    ),
    Platform(
        ("HINSTANCE", "HWND", "HMONITOR"),
        *("VK_USE_PLATFORM_WIN32_KHR", "-luser32", "GetModuleHandleA(NULL)", ""),
        {
            "visual": "MonitorFromWindow(NULL, MONITOR_DEFAULTTOPRIMARY)",
            "name": "open_window()",
            **dict.fromkeys(("create", "resize window"), "MoveWindow({w}, 0, 0, {size}, FALSE);"),
            "show window": "ShowWindow({w}, SW_SHOWNOACTIVATE);",
            "hide window": "ShowWindow({w}, SW_HIDE);",
            "minimize window": "ShowWindow({w}, SW_SHOWMINNOACTIVE);",
            "close window": "SendMessageA({w}, WM_CLOSE, 0, 0);",
        },
    ),
)
_CALLBACKS = {"Allocation": "allocate", "Reallocation": "reallocate", "Free": "free"}


class Natives:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._servers: dict[str, str] = {}
        self._windows: dict[int, tuple[Platform, str]] = {}
        self._early_events: list[Record] = []
        self.allocators: dict[int, str] = {}
        self.uncovered: tuple[int, int] | None = None
        """The number and the height of a window that the program reads. The others go below it."""
        self.card = ""
        """The statement that opens the DRM card. It comes first, because the first opener is the master."""

    def expression(self, field: Field, value: Record) -> str:
        if value["native"] == POISON_POINTER.role:
            return f"(void *){int(POISON_POINTER):#x} /* must not be followed */"
        if platform := next((one for one in PLATFORMS if field.type in one.types), None):
            if field.type == platform.types[1]:
                return self._window(platform, value)
            code = platform.steps["visual"] if field.type == platform.types[2] else "{s}"
            is_chosen = value["native"] == "x11 visual" and "id" in value
            return str(whole_number(value["id"])) if is_chosen else code.format(s=self._server(platform))
        if verb := _CALLBACKS.get(field.name.removeprefix("pfn")):
            return f"(void *){verb}_memory"
        if "allocator" in value:
            if value["allocator"] not in self.allocators:
                refuse = -1 if value.get("refuse") is None else whole_number(value["refuse"])
                members = [f".failing_request = {refuse}"]
                members += [".reuses_addresses = true"] if value.get("recycles") else []
                self.allocators[value["allocator"]] = self.scope.declare(
                    "Allocator", "allocator", braces(members)
                )
            return f"&{self.allocators[value['allocator']]}"
        if value["native"] == "randr output" and "id" in value:
            return f"RANDR_OUTPUT({whole_number(value['id'])})"
        if value["native"] != "drm descriptor":
            raise UnusableTraceError(f"a C program cannot create the {value['native']!r:.40} in the trace")
        if value["path"] == NO_CARD:
            return f"open({literal(NO_CARD)}, O_RDWR)"
        self.card = f"card = open_card({literal(value['path'])});"
        # A copy, because a driver may close the descriptor when a display is released.
        return "dup(card)" if value.get("master", True) else f"open_card({literal(value['path'])})"

    def replay(self, event: Record) -> None:
        if event["event"] == "set refusal" and (name := self.allocators.get(event["allocator"])):
            refused = -1 if event["after"] is None else f"{name}.requests + {whole_number(event['after'])}"
            self.scope.add(f"{name}.failing_request = {refused};")
        elif re.fullmatch("(resize|close|hide|show|minimize) window|set visual", event["event"]):
            if event["window"] in self._windows:
                self._do(event["event"], event)
            elif event["event"] != "show window":
                self._early_events.append(event)

    def window_name(self, number: int) -> str:
        return self._windows[number][1]

    def _server(self, platform: Platform) -> str:
        if platform.macro not in self._servers:
            c_type = "HINSTANCE" if "HINSTANCE" in platform.types else f"{c_name(platform.types[0])} *"
            name = self._servers[platform.macro] = self.scope.declare(c_type, "server", platform.connect)
            if platform.connected:
                self.scope.add(platform.connected.format(s=name))
        return self._servers[platform.macro]

    def _window(self, platform: Platform, value: Record) -> str:
        if (number := value["window"]) not in self._windows:
            made = platform.steps["name"].format(s=self._server(platform))
            c_type = platform.types[1].replace("wl_surface", "struct wl_surface *")
            self._windows[number] = platform, self.scope.declare(c_type, "window", made)
            for step in ("create", "show window", "give role") if value["visible"] else ("create",):
                self._do(step, value)
            for event in (event for event in self._early_events if event["window"] == number):
                self._do(event["event"], event)
        return self._windows[number][1]

    def _do(self, step: str, record: Record) -> None:
        platform, window = self._windows[record["window"]]
        if step == "show window" and self.uncovered and self.uncovered[0] != record["window"]:
            self._do("move", {"window": record["window"], "top": self.uncovered[1]})
        if code := platform.steps.get(step):
            size = ", ".join(str(whole_number(length)) for length in record.get("size", ()))
            numbers = {key: whole_number(record.get(key, 0)) for key in ("depth", "visual", "top")}
            self.scope.add(code.format(s=self._server(platform), w=window, size=size, **numbers))
            if step == "set visual":
                self._do("show window", record)
