"""The user's X11 and Wayland servers, or private ones that last as long as the run."""

import contextlib
import os
import select
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from vkverdict.linux.processes import die_with_parent
from vkverdict.text import printable

WINDOW_SYSTEMS = {"xcb": "X11", "xlib": "X11", "wayland": "Wayland"}
_VARIABLES = {"X11": "DISPLAY", "Wayland": "WAYLAND_DISPLAY"}
_PROGRAMS = {"X11": ("Xvfb", "xvfb"), "Wayland": ("weston", "weston")}
_START_SECONDS = 30
_WESTON_INI = "[shell]\npanel-position=none\nstartup-animation=none\nlocking=false\n[input-method]\npath=\n"


@dataclass(frozen=True)
class Server:
    environment: dict[str, str]
    problem: str = ""
    """Why there is none, and how to get one."""
    description: str = ""


class Servers:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._servers: dict[str, Callable[[], Server]] = {}
        self._processes: list[subprocess.Popen[bytes]] = []

    def begin(self, system: str) -> None:
        """Start one if need be, without waiting for it."""
        if system not in self._servers:
            self._servers[system] = cache(self._find_or_start(system))

    def get(self, system: str) -> Server:
        self.begin(system)
        return self._servers[system]()

    def stop(self) -> None:
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(2)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _find_or_start(self, system: str) -> Callable[[], Server]:
        variable, (program, package) = _VARIABLES[system], _PROGRAMS[system]
        if given := os.environ.get(variable):
            return lambda: Server({}, description=f"{variable}={given}")
        if not shutil.which(program):
            advice = f"set {variable}, or install {program} (on Debian: apt install {package})"
            return lambda: Server({}, f"no {system} server; {advice}")
        wait = self._start_xvfb() if system == "X11" else self._start_weston()

        def when_ready() -> Server:
            if environment := wait():
                return Server(environment, description=f"private {program}")
            last_words = printable((self._scratch / f"{program}.log").read_bytes()[-300:]).strip()
            return Server({}, f"{program} did not start ({last_words}); mend it, or set {variable}")

        return when_ready

    def _start_xvfb(self) -> Callable[[], dict[str, str]]:
        reader, writer = os.pipe()
        # Without -noreset the server restarts as its last client leaves, and the next one is refused.
        options = ["-noreset", "-nolisten", "tcp", "-extension", "GLX", "-screen", "0", "1280x1024x24"]
        self._spawn(["Xvfb", "-displayfd", str(writer), *options], {}, (writer,))
        os.close(writer)
        return partial(_await_xvfb, reader)

    def _start_weston(self) -> Callable[[], dict[str, str]]:
        config = self._scratch / "weston.ini"
        config.write_text(_WESTON_INI)
        options = ["--backend=headless-backend.so", "--idle-time=0", f"--config={config}", "--socket=wayland"]
        process = self._spawn(["weston", *options], {"XDG_RUNTIME_DIR": str(self._scratch)}, ())
        return partial(_await_weston, process, self._scratch)

    def _spawn(
        self, command: list[str], environment: dict[str, str], pass_fds: tuple[int, ...]
    ) -> "subprocess.Popen[bytes]":
        with (self._scratch / f"{command[0]}.log").open("wb") as log:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**os.environ, **environment},
                pass_fds=pass_fds,
                process_group=0,
                preexec_fn=die_with_parent,
            )
        self._processes.append(process)
        return process


def _await_xvfb(reader: int) -> dict[str, str]:
    with open(reader) as announcement:
        ready = select.select([announcement], [], [], _START_SECONDS)[0]
        number = announcement.readline().strip() if ready else ""
    return {"DISPLAY": f":{number}"} if number else {}


def _await_weston(process: "subprocess.Popen[bytes]", runtime: Path) -> dict[str, str]:
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket(socket.AF_UNIX) as probe, contextlib.suppress(OSError):
            probe.connect(str(runtime / "wayland"))
            return {"XDG_RUNTIME_DIR": str(runtime), "WAYLAND_DISPLAY": "wayland"}
        time.sleep(0.005)
    return {}
