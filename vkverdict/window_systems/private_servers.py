"""Starts Xvfb, Weston and Xwayland. They need no root, no monitor and no seat."""

import contextlib
import os
import shlex
import shutil
import socket
import time
from collections.abc import Callable
from pathlib import Path

from vkverdict.system import BackgroundProgram, preloaded_libraries
from vkverdict.text import printable

Environment = dict[str, str]
SCREEN_SIZE = 1280, 1024
WESTON_BACKGROUND = 0x40, 0x60, 0x80
"""Black would hide blending."""
WESTON_SCREEN = "VKVERDICT_WESTON_SCREEN"
"""The variable that names the X display on which the private Weston has its output."""
RENDER_NODES = Path("/dev/dri")
_START_SECONDS = 30
_SIZE = "{}x{}".format(*SCREEN_SIZE)
_OUTPUT = f"--width={SCREEN_SIZE[0]}", f"--height={SCREEN_SIZE[1]}"
# Without -noreset the server restarts as its last client leaves, and the next one is refused.
# Without -s 0 the screen saver starts after ten minutes.
_X_OPTIONS = shlex.split("-displayfd 1 -noreset -nolisten tcp -s 0")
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


class NoServerError(Exception):
    """The text says what to do about it."""


class ServerStack:
    """One server and those that it runs on. Each method starts one, and gives its variables."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._programs = folder, list[BackgroundProgram]()

    def xvfb(self, with_glx: bool = False) -> Environment:
        """GLX loads an OpenGL driver, which takes longer than the rest of the start."""
        _require("Xvfb")
        options = ["-screen", "0", f"{_SIZE}x24", *([] if with_glx else ["-extension", "GLX"])]
        return self._start(["Xvfb", *_X_OPTIONS, *options], {}, _x_address)

    def xwayland(self) -> Environment:
        """It has DRI3 if the Weston beneath it draws with a GPU."""
        _require("weston", "Xwayland")
        beneath = self.headless_weston(on_gpu=True, name="beneath-xwayland")
        with contextlib.suppress(NoServerError):
            return self._start(["Xwayland", *_X_OPTIONS, "-geometry", _SIZE], beneath, _x_address)
        # Before 23.1 it has no such option, and takes the size of the output.
        return self._start(["Xwayland", *_X_OPTIONS], beneath, _x_address)

    def readable_weston(self, on_gpu: bool) -> Environment:
        """Weston on an X server, where its pixels can be read. If that fails, headless."""
        _require("weston")
        with contextlib.suppress(NoServerError):
            screen = self.xwayland() if on_gpu else self.xvfb()
            options = ["--backend=x11-backend.so", "--no-input", *([] if on_gpu else ["--use-pixman"])]
            return self._weston("wayland", options, screen) | {WESTON_SCREEN: screen["DISPLAY"]}
        self.stop()
        return self.headless_weston(on_gpu) | {WESTON_SCREEN: ""}

    def headless_weston(self, on_gpu: bool, name: str = "wayland") -> Environment:
        if on_gpu:
            _require_render_node()
        return self._weston(name, ["--backend=headless-backend.so", *(["--use-gl"] if on_gpu else [])], {})

    def stop(self) -> None:
        while self._programs:
            self._programs.pop().stop()

    def _weston(self, name: str, options: list[str], environment: Environment) -> Environment:
        def address(_output: Path) -> Environment:
            with socket.socket(socket.AddressFamily["AF_UNIX"]) as probe, contextlib.suppress(OSError):
                probe.connect(str(self._folder / name))
                return {"XDG_RUNTIME_DIR": str(self._folder), "WAYLAND_DISPLAY": name}
            return {}

        self._folder.mkdir(0o700, exist_ok=True)
        (config := self._folder / "weston.ini").write_text(_WESTON_INI)
        command = ["weston", "--idle-time=0", f"--socket={name}", f"--config={config}", *_OUTPUT, *options]
        return self._start(command, environment, address)

    def _start(
        self, command: list[str], environment: Environment, address: Callable[[Path], Environment]
    ) -> Environment:
        self._folder.mkdir(0o700, exist_ok=True)
        output, log = (self._folder / f"{len(self._programs)}-{command[0]}.{kind}" for kind in ("out", "log"))
        runtime = {"XDG_RUNTIME_DIR": str(self._folder)}
        self._programs.append(program := BackgroundProgram(command, runtime | environment, output, log))
        deadline = time.monotonic() + _START_SECONDS
        while program.is_running() and time.monotonic() < deadline:
            if found := address(output):
                return found
            time.sleep(0.005)
        self._programs.pop().stop()
        raise NoServerError(f"get {command[0]} to start ({printable(log.read_bytes()[-300:]).strip()})")


def _x_address(output: Path) -> Environment:
    number, is_whole, _ = output.read_text().partition("\n")
    return {"DISPLAY": f":{number}"} if is_whole else {}


def _require(*programs: str) -> None:
    if missing := [name for name in programs if not shutil.which(name)]:
        raise NoServerError(
            f"install {' and '.join(missing)} (on Debian: apt install {' '.join(missing).lower()})"
        )


def _require_render_node() -> None:
    # It shows this process a render node that the servers do not get.
    if any("drm_shim" in name for name in preloaded_libraries()):
        raise NoServerError("use a GPU in place of drm-shim")
    nodes = sorted(RENDER_NODES.glob("renderD*"))
    if not nodes:
        raise NoServerError(f"give this machine or container a render node in {RENDER_NODES}")
    if not any(os.access(node, os.R_OK | os.W_OK) for node in nodes):
        raise NoServerError(f"give this user access to {nodes[0]} (usually through the group render)")
