"""Things from outside Vulkan: windows and their events, connections, the DRM card and allocators."""

import re
from typing import NamedTuple

from vkverdict.api.journal import Record
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import literal
from vkverdict.repro.headers import c_name
from vkverdict.repro.scope import Scope
from vkverdict.repro.trace import UnusableTraceError, whole_number
from vkverdict.system import NO_CARD


class Platform(NamedTuple):
    """C for a window system, with `{s}` for its server, `{w}` for a window and `{size}` for two numbers."""

    types: tuple[str, str, str]
    """Of a connection, a window and a visual; on Win32, of a module, a window and a monitor."""
    macro: str
    library: str
    connect: str
    connected: str
    steps: dict[str, str]


_ROOT = "xcb_setup_roots_iterator(xcb_get_setup({s})).data->root"
_SYNC = "free(xcb_get_input_focus_reply({s}, xcb_get_input_focus({s}), NULL));"
PLATFORMS = (
    Platform(
        ("xcb_connection_t", "xcb_window_t", "xcb_visualid_t"),
        *("VK_USE_PLATFORM_XCB_KHR", "-lxcb", "xcb_connect(NULL, NULL)"),
        'NEED(!xcb_connection_has_error({s}), "an X server: set DISPLAY, or start this with xvfb-run");',
        {
            "visual": _ROOT + "_visual",
            "name": "xcb_generate_id({s})",
            "create": f"xcb_create_window({{s}}, 0, {{w}}, {_ROOT}, 0, 0, {{size}}, 0, 0, 0, 0, NULL);",
            "show window": "xcb_map_window({s}, {w}), " + _SYNC,
            "hide window": "xcb_unmap_window({s}, {w}), " + _SYNC,
            "resize window": "xcb_configure_window({s}, {w}, XCB_CONFIG_WINDOW_WIDTH | "
            "XCB_CONFIG_WINDOW_HEIGHT, (uint32_t[]){{{size}}}), " + _SYNC,
            "set visual": "{{ uint32_t values[] = {{0, xcb_generate_id({s})}}; {w} = xcb_generate_id({s}); "
            f"xcb_create_colormap({{s}}, 0, values[1], {_ROOT}, {{visual}}); "
            f"xcb_create_window({{s}}, {{depth}}, {{w}}, {_ROOT}, 0, 0, {{size}}, 0, 1, {{visual}}, "
            "XCB_CW_BORDER_PIXEL | XCB_CW_COLORMAP, values); }} xcb_map_window({s}, {w}), " + _SYNC,
            "close window": "xcb_destroy_window({s}, {w}), " + _SYNC,
        },
    ),
    Platform(
        ("Display", "Window", "VisualID"),
        *("VK_USE_PLATFORM_XLIB_KHR", "-lX11", "XInitThreads() ? XOpenDisplay(NULL) : NULL"),
        'NEED({s}, "an X server: set DISPLAY, or start this with xvfb-run");',
        {
            "visual": "XVisualIDFromVisual(DefaultVisual({s}, DefaultScreen({s})))",
            "name": "XCreateSimpleWindow({s}, DefaultRootWindow({s}), 0, 0, 1, 1, 0, 0, 0)",
            "show window": "XMapWindow({s}, {w}), XSync({s}, False);",
            "hide window": "XUnmapWindow({s}, {w}), XSync({s}, False);",
            **dict.fromkeys(("create", "resize window"), "XResizeWindow({s}, {w}, {size}), XSync({s}, 0);"),
            "set visual": "{{ Visual one = {{.visualid = {visual}}}; Window root = DefaultRootWindow({s}); "
            "{w} = XCreateWindow({s}, root, 0, 0, {size}, 0, {depth}, 1, &one, CWBorderPixel | CWColormap, "
            "&(XSetWindowAttributes){{.colormap = XCreateColormap({s}, root, &one, 0)}}); }} "
            "XMapWindow({s}, {w}), XSync({s}, False);",
            "close window": "XDestroyWindow({s}, {w}), XSync({s}, False);",
        },
    ),
    Platform(
        ("wl_display", "wl_surface", ""),
        *("VK_USE_PLATFORM_WAYLAND_KHR", "-lwayland-client", "wl_display_connect(NULL)"),
        'NEED({s}, "a Wayland server: set WAYLAND_DISPLAY and XDG_RUNTIME_DIR");',
        {
            "name": "wl_compositor_create_surface(bind_global({s}, &wl_compositor_interface))",
            "give role": "show_window({s}, {w});",
            "close window": "wl_surface_destroy({w}), wl_display_roundtrip({s});",
        },
    ),
    Platform(
        ("HINSTANCE", "HWND", "HMONITOR"),
        *("VK_USE_PLATFORM_WIN32_KHR", "-luser32", "GetModuleHandleA(NULL)", ""),
        {
            "visual": "MonitorFromWindow(NULL, MONITOR_DEFAULTTOPRIMARY)",
            "name": "open_window(&(HWND){{(HWND)-1}})",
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
        self.ledgers: dict[int, str] = {}
        self.card = ""
        """Opens it before any instance does: the first to open a card is its master."""

    def expression(self, field: Field, value: Record) -> str:
        if platform := next((one for one in PLATFORMS if field.type in one.types), None):
            if field.type == platform.types[1]:
                return self._window(platform, value)
            code = platform.steps["visual"] if field.type == platform.types[2] else "{s}"
            is_chosen = value["native"] == "x11 visual" and "id" in value
            return str(whole_number(value["id"])) if is_chosen else code.format(s=self._server(platform))
        if verb := _CALLBACKS.get(field.name.removeprefix("pfn")):
            return f"(void *){verb}_memory"
        if "allocator" in value:
            if value["allocator"] not in self.ledgers:
                refuse = -1 if value.get("refuse") is None else whole_number(value["refuse"])
                rules = f"{{.refuse = {refuse}{', .recycles = 1' * bool(value.get('recycles'))}}}"
                self.ledgers[value["allocator"]] = self.scope.declare("ledger", "account", rules)
            return f"&{self.ledgers[value['allocator']]}"
        if value["native"] == "randr output" and "id" in value:
            return f"RANDR_OUTPUT({whole_number(value['id'])})"
        if value["native"] != "drm descriptor":
            raise UnusableTraceError(f"a C program cannot make the {value['native']!r:.40} that it names")
        if value["path"] == NO_CARD:
            return f"open({literal(NO_CARD)}, O_RDWR)"
        self.card = f"card = open_card({literal(value['path'])});"
        # A copy, since a driver may close the descriptor when a display is released.
        return "dup(card)" if value.get("master", True) else f"open_card({literal(value['path'])})"

    def replay(self, event: Record) -> None:
        if event["event"] == "set refusal" and (ledger := self.ledgers.get(event["allocator"])):
            refused = -1 if event["after"] is None else f"{ledger}.requests + {whole_number(event['after'])}"
            self.scope.add(f"{ledger}.refuse = {refused};")
        elif re.fullmatch("(resize|close|hide|show|minimize) window|set visual", event["event"]):
            if event["window"] in self._windows:
                self._do(event["event"], event)
            elif event["event"] != "show window":
                self._early_events.append(event)

    def _server(self, platform: Platform) -> str:
        if platform.macro not in self._servers:
            c_type = c_name(platform.types[0]) + " *" * (platform.types[0] != "HINSTANCE")
            name = self._servers[platform.macro] = self.scope.declare(c_type, "server", platform.connect)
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
        if code := platform.steps.get(step):
            size = ", ".join(str(whole_number(length)) for length in record.get("size", ()))
            numbers = {key: whole_number(record.get(key, 0)) for key in ("depth", "visual")}
            self.scope.add(code.format(s=self._server(platform), w=window, size=size, **numbers))
