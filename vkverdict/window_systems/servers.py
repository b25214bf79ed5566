"""The user's X11 and Wayland servers, or private ones that last as long as the run."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from vkverdict.system import WINDOW_PLATFORMS
from vkverdict.text import printable
from vkverdict.window_systems.private_servers import Environment, NoServerError, ServerStack

WINDOW_SYSTEMS = {"xcb": "X11", "xlib": "X11", "wayland": "Wayland"}
"""The window systems that have a server, by platform."""
DESKTOPS = WINDOW_SYSTEMS | {"win32": "Win32"}
FOREIGN_PLATFORMS = frozenset(DESKTOPS) - {*WINDOW_PLATFORMS}
"""The platforms of another operating system."""
_VARIABLES = {"X11": "DISPLAY", "Wayland": "WAYLAND_DISPLAY"}
SERVER_FOR_GPUS = {"X11": "Xwayland", "Wayland": "weston with OpenGL"}
PRIVATE_SERVERS: dict[str, dict[str, Callable[[ServerStack], Environment]]] = {
    "X11": {
        "Xvfb": ServerStack.xvfb,
        SERVER_FOR_GPUS["X11"]: ServerStack.xwayland,
        "Xvfb with GLX": lambda stack: stack.xvfb(with_glx=True),
    },
    "Wayland": {
        "weston": lambda stack: stack.readable_weston(on_gpu=False),
        SERVER_FOR_GPUS["Wayland"]: lambda stack: stack.readable_weston(on_gpu=True),
    },
}
"""In the order in which a device is offered them. The first is the cheapest."""


@dataclass(frozen=True)
class Server:
    environment: Environment
    problem: str = ""
    """Why there is no server, and how to get one."""
    description: str = ""
    remedy: str = ""
    """What would let a private server start."""
    unfit: str = ""
    """It gives windows, but the device cannot present to them: what it lacks, and how to get that."""
    environment_at_load: Environment = field(default_factory=dict)
    """What the driver must find set when it is loaded, as on a desktop. That costs a new host."""


def server_variable(system: str) -> str:
    return _VARIABLES[system]


def user_server_variable(system: str) -> str:
    """As in "DISPLAY=:0"."""
    return printable(f"{_VARIABLES[system]}={os.environ.get(_VARIABLES[system], '')}")


def dead_server_advice(system: str) -> str:
    return f"correct {user_server_variable(system)}, or unset it to get a private {_cheapest(system)}"


def has_user_server(system: str) -> bool:
    return bool(os.environ.get(_VARIABLES[system]))


def _cheapest(system: str) -> str:
    return next(iter(PRIVATE_SERVERS[system]))


class Servers:
    """At most one private server of each window system runs at a time."""

    def __init__(self, scratch: Path) -> None:
        self._stacks = {system: ServerStack(scratch / system[0]) for system in PRIVATE_SERVERS}
        self._running: dict[str, Server] = {}

    def get(self, system: str, kind: str = "") -> Server:
        """`kind` is one of PRIVATE_SERVERS, by default the first."""
        if has_user_server(system):
            return Server({}, description=user_server_variable(system))
        kind = kind or _cheapest(system)
        description = f"private {kind}"
        if system not in self._running or self._running[system].description != description:
            self.stop(system)
            try:
                environment = PRIVATE_SERVERS[system][kind](self._stacks[system])
            except NoServerError as error:
                self.stop(system)
                problem = f"no {system} server; set {_VARIABLES[system]}, or {error}"
                return Server({}, problem, remedy=str(error))
            at_load = {} if kind == _cheapest(system) else environment
            self._running[system] = Server(environment, "", description, environment_at_load=at_load)
        return self._running[system]

    def stop(self, *systems: str) -> None:
        """Stops all servers by default. The next `get` starts a new one."""
        for system in systems or PRIVATE_SERVERS:
            self._running.pop(system, None)
            self._stacks[system].stop()
