"""A Python that has imported pytest and our plugin, and forks for each `python -m`.

Those imports are nearly half of a short run. A fork ends as any Python does, and one whose environment
differs in what only a start reads becomes a new Python.
"""

import atexit
import gc
import importlib
import json
import os
import runpy
import select
import signal
import subprocess
import sys
import tempfile
from functools import cached_property
from pathlib import Path

import pytest

_READ_AT_START = ("LD_", "PYTHON", "LANG", "LC_")


class WarmPython:
    def __init__(self, env: dict[str, str]) -> None:
        self._env = env

    def run_module(
        self, words: list[str], env: dict[str, str], cwd: Path, timeout: float
    ) -> tuple[int, str, str]:
        """The exit code, standard output and standard error."""
        is_new = any(name.startswith(_READ_AT_START) for name, _ in env.items() ^ self._env.items())
        server, has_ended = self._server, False
        with tempfile.NamedTemporaryFile() as stdout, tempfile.NamedTemporaryFile() as stderr:
            outputs = [stdout.name, stderr.name]
            server.stdin.write(json.dumps([words, env, str(cwd), outputs, is_new]).encode() + b"\n")
            pid = int(server.stdout.readline())
            try:
                has_ended = bool(select.select([server.stdout], [], [], timeout)[0])
            finally:
                if not has_ended:  # Also after a Ctrl-C, which does not reach its session.
                    os.killpg(pid, signal.SIGKILL)
                exit_code = int(server.stdout.readline())
            printed = [Path(name).read_text("utf-8", "backslashreplace") for name in outputs]
        if not has_ended:
            pytest.fail(f"{words} did not end in {timeout} s:\n{''.join(printed)}", pytrace=False)
        return exit_code, *printed

    @cached_property
    def _server(self) -> subprocess.Popen[bytes]:
        pipe, command = subprocess.PIPE, [sys.executable, __file__]
        server = subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, env=self._env, start_new_session=True)
        atexit.register(server.communicate)
        return server


def _serve() -> list:
    """Answers each request with a process id, then an exit code. Only a fork returns, with its request."""
    importlib.import_module("vkverdict.plugin.parts")
    gc.freeze()
    for line in sys.stdin:
        if not (pid := os.fork()):
            os.setsid()
            print(os.getpid(), flush=True)
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), flush=True)
    sys.exit()


def _become(words: list[str], env: dict[str, str], cwd: str, outputs: list[str], is_new: bool) -> None:
    for descriptor, path in enumerate([os.devnull, *outputs]):
        with open(path, "ab" if descriptor else "rb") as file:
            os.dup2(file.fileno(), descriptor)
    os.chdir(cwd)
    if is_new:
        os.execve(sys.executable, [sys.executable, "-m", *words], env)
    os.environ.clear()
    os.environ.update(env)
    sys.argv[:], sys.path[0] = words, os.getcwd()
    runpy.run_module(words[0], run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _become(*_serve())
