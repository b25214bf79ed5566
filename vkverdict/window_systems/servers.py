"""The user's X11 and Wayland servers, or private ones that last as long as the run."""

import contextlib
import os
import shlex
import shutil
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from vkverdict.system import WINDOW_PLATFORMS, BackgroundProgram
from vkverdict.text import printable

WINDOW_SYSTEMS = {"xcb": "X11", "xlib": "X11", "wayland": "Wayland"}
"""The window systems that have a server, by platform."""
DESKTOPS = WINDOW_SYSTEMS | {"win32": "Win32"}
FOREIGN_PLATFORMS = frozenset(DESKTOPS) - {*WINDOW_PLATFORMS}
"""The platforms of another operating system."""
_VARIABLES = {"X11": "DISPLAY", "Wayland": "WAYLAND_DISPLAY"}
_PROGRAMS = {"X11": ("Xvfb", "xvfb"), "Wayland": ("weston", "weston")}
_START_SECONDS = 30
SCREEN_SIZE = 1280, 1024
WESTON_BACKGROUND = 0x40, 0x60, 0x80
"""Black would hide blending."""
WESTON_SCREEN = "VKVERDICT_WESTON_SCREEN"
"""The variable that names the X display on which the private Weston has its output."""
# Without -noreset the server restarts as its last client leaves, and the next one is refused.
_XVFB = shlex.split(
    "Xvfb -displayfd 1 -noreset -nolisten tcp -extension GLX -screen 0 {}x{}x24".format(*SCREEN_SIZE)
)
_WESTON = ["weston", "--idle-time=0", "--socket=wayland"]
_ON_X11 = shlex.split(
    "--backend=x11-backend.so --use-pixman --no-input --width={} --height={}".format(*SCREEN_SIZE)
)
# That repaint window makes 60 frames a second on X11.
_WESTON_INI = f"""\
[core]
repaint-window=10
[shell]
background-color=0xff{bytes(WESTON_BACKGROUND).hex()}
panel-position=none
startup-animation=none
close-animation=none
locking=false
[input-method]
path=
"""
_WESTON_XVFB = "Xvfb-for-weston"


@dataclass(frozen=True)
class Server:
    environment: dict[str, str]
    problem: str = ""
    """Why there is no server, and how to get one."""
    description: str = ""


def user_server_variable(system: str) -> str:
    """As in "DISPLAY=:0"."""
    return printable(f"{_VARIABLES[system]}={os.environ.get(_VARIABLES[system], '')}")


def dead_server_advice(system: str) -> str:
    return f"correct {user_server_variable(system)}, or unset it to get a private {_PROGRAMS[system][0]}"


def has_user_server(system: str) -> bool:
    return bool(os.environ.get(_VARIABLES[system]))


class Servers:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._private: dict[str, BackgroundProgram] = {}

    def _begin(self, system: str) -> None:
        """Start an Xvfb if one will be needed, without waiting for it."""
        name = "Xvfb" if system == "X11" else _WESTON_XVFB
        is_needed = not has_user_server(system) and shutil.which(_PROGRAMS[system][0])
        if is_needed and name not in self._private and shutil.which("Xvfb"):
            self._start(name, _XVFB)

    def get(self, system: str) -> Server:
        variable, (program, package) = _VARIABLES[system], _PROGRAMS[system]
        if has_user_server(system):
            return Server({}, description=user_server_variable(system))
        if not shutil.which(program):
            advice = f"set {variable}, or install {program} (on Debian: apt install {package})"
            return Server({}, f"no {system} server; {advice}")
        self._begin(system)
        if environment := self._await(program, self._xvfb_address) if system == "X11" else self._weston():
            return Server(environment, description=f"private {program}")
        log_end = printable((self._scratch / f"{program}.log").read_bytes()[-300:]).strip()
        return Server({}, f"{program} did not start ({log_end}); fix that, or set {variable}")

    def stop(self, *systems: str) -> None:
        """Stops all servers by default. The next `get` starts a new one."""
        for system in systems or _PROGRAMS:
            self._stop(*(["Xvfb"] if system == "X11" else ["weston", _WESTON_XVFB]))

    def _weston(self) -> dict[str, str]:
        """Starts Weston on an Xvfb, where its pixels can be read. If that fails, starts it headless."""
        if screen := self._await(_WESTON_XVFB, self._xvfb_address):
            if environment := self._weston_with(_ON_X11, screen):
                return environment | {WESTON_SCREEN: screen["DISPLAY"]}
            self.stop("Wayland")
        environment = self._weston_with(["--backend=headless-backend.so"], {})
        return environment and environment | {WESTON_SCREEN: ""}

    def _weston_with(self, options: list[str], environment: dict[str, str]) -> dict[str, str]:
        if "weston" not in self._private:
            (config := self._scratch / "weston.ini").write_text(_WESTON_INI)
            self._start("weston", [*_WESTON, *options, f"--config={config}"], **environment)
        return self._await("weston", self._weston_address)

    def _start(self, name: str, command: list[str], **environment: str) -> None:
        output, log = (self._scratch / f"{name}.{kind}" for kind in ("out", "log"))
        runtime = {"XDG_RUNTIME_DIR": str(self._scratch)}
        self._private[name] = BackgroundProgram(command, runtime | environment, output, log)

    def _stop(self, *names: str) -> None:
        for name in filter(self._private.__contains__, names):
            self._private.pop(name).stop()

    def _await(self, name: str, address: Callable[[str], dict[str, str]]) -> dict[str, str]:
        """The variables that lead to the server. Empty if it exits or does not start in time."""
        deadline = time.monotonic() + _START_SECONDS
        while name in self._private and self._private[name].is_running() and time.monotonic() < deadline:
            if environment := address(name):
                return environment
            time.sleep(0.005)
        return {}

    def _xvfb_address(self, name: str) -> dict[str, str]:
        number, is_whole, _ = (self._scratch / f"{name}.out").read_text().partition("\n")
        return {"DISPLAY": f":{number}"} if is_whole else {}

    def _weston_address(self, _name: str) -> dict[str, str]:
        with socket.socket(socket.AddressFamily["AF_UNIX"]) as probe, contextlib.suppress(OSError):
            probe.connect(str(self._scratch / "wayland"))
            return {"XDG_RUNTIME_DIR": str(self._scratch), "WAYLAND_DISPLAY": "wayland"}
        return {}
