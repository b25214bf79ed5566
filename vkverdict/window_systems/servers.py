"""The user's X11 and Wayland servers, or private ones that last as long as the run."""

import contextlib
import os
import shlex
import shutil
import socket
import time
from dataclasses import dataclass
from pathlib import Path

from vkverdict.system import BackgroundProgram
from vkverdict.text import printable

WINDOW_SYSTEMS = {"xcb": "X11", "xlib": "X11", "wayland": "Wayland"}
_VARIABLES = {"X11": "DISPLAY", "Wayland": "WAYLAND_DISPLAY"}
_PROGRAMS = {"X11": ("Xvfb", "xvfb"), "Wayland": ("weston", "weston")}
_START_SECONDS = 30
# Without -noreset the server restarts as its last client leaves, and the next one is refused.
_XVFB_OPTIONS = shlex.split("-displayfd 1 -noreset -nolisten tcp -extension GLX -screen 0 1280x1024x24")
_WESTON_OPTIONS = ["--backend=headless-backend.so", "--idle-time=0", "--socket=wayland"]
_WESTON_INI = "[shell]\npanel-position=none\nstartup-animation=none\nlocking=false\n[input-method]\npath=\n"


@dataclass(frozen=True)
class Server:
    environment: dict[str, str]
    problem: str = ""
    """Why there is none, and how to get one."""
    description: str = ""


def is_users_own(system: str) -> bool:
    return bool(os.environ.get(_VARIABLES[system]))


class Servers:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._private: dict[str, BackgroundProgram] = {}

    def begin(self, system: str) -> None:
        """Start one if need be, without waiting for it."""
        program = _PROGRAMS[system][0]
        if system in self._private or is_users_own(system) or not shutil.which(program):
            return
        (config := self._scratch / "weston.ini").write_text(_WESTON_INI)
        options = _XVFB_OPTIONS if system == "X11" else [*_WESTON_OPTIONS, f"--config={config}"]
        output, log = (self._scratch / f"{program}.{kind}" for kind in ("out", "log"))
        runtime = {"XDG_RUNTIME_DIR": str(self._scratch)}
        self._private[system] = BackgroundProgram([program, *options], runtime, output, log)

    def get(self, system: str) -> Server:
        self.begin(system)
        variable, (program, package) = _VARIABLES[system], _PROGRAMS[system]
        if system not in self._private:
            if given := os.environ.get(variable):
                return Server({}, description=f"{variable}={given}")
            advice = f"set {variable}, or install {program} (on Debian: apt install {package})"
            return Server({}, f"no {system} server; {advice}")
        deadline = time.monotonic() + _START_SECONDS
        while self._private[system].is_running() and time.monotonic() < deadline:
            if environment := self._xvfb_address() if system == "X11" else self._weston_address():
                return Server(environment, description=f"private {program}")
            time.sleep(0.005)
        last_words = printable((self._scratch / f"{program}.log").read_bytes()[-300:]).strip()
        return Server({}, f"{program} did not start ({last_words}); mend it, or set {variable}")

    def stop(self, *systems: str) -> None:
        """By default all. The next `get` starts another."""
        for system in self._private.keys() & (systems or _PROGRAMS):
            self._private.pop(system).stop()

    def _xvfb_address(self) -> dict[str, str]:
        number, is_whole, _ = (self._scratch / "Xvfb.out").read_text().partition("\n")
        return {"DISPLAY": f":{number}"} if is_whole else {}

    def _weston_address(self) -> dict[str, str]:
        with socket.socket(socket.AF_UNIX) as probe, contextlib.suppress(OSError):
            probe.connect(str(self._scratch / "wayland"))
            return {"XDG_RUNTIME_DIR": str(self._scratch), "WAYLAND_DISPLAY": "wayland"}
        return {}
