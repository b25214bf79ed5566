"""The client of a supervisor: the one way to run cases. It is light, and loads nothing of Vulkan."""

import contextlib
import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, Self

from vkverdict.errors import SetupError
from vkverdict.paths import PACKAGE
from vkverdict.results.model import CaseResult, Identity
from vkverdict.results.records import case_from_json
from vkverdict.settings import Settings

# The supervisor must run this very copy of the package, whatever else is installed or in the working folder.
_START = "import sys; sys.path.insert(0, sys.argv[1]); from vkverdict.running.supervisor import main; main()"


class Runner:
    def __init__(self) -> None:
        if sys.platform != "linux":
            raise SetupError(f"vkverdict runs drivers on Linux only, and this is {sys.platform}.")
        # A session of its own keeps Ctrl-C from it, so that it can clear up in order.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(PACKAGE.parent)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def begin_opening(self, settings: Settings, likely_platforms: Sequence[str] = ()) -> None:
        """Returns at once, so that the driver can load while pytest collects. `opened` must come next."""
        self._send("open", settings=asdict(settings), likely_platforms=list(likely_platforms))

    def opened(self) -> Identity:
        return Identity(**self._receive())

    def open(self, settings: Settings) -> Identity:
        self.begin_opening(settings)
        return self.opened()

    def run(self, module: str, name: str, fresh_process: bool = False) -> CaseResult:
        if fresh_process:
            self.ask("restart")
        return case_from_json(self.ask("run", module=module, name=name)["case"])

    def ask(self, method: str, **arguments: Any) -> Any:
        """Call a method of `Supervisor`."""
        self._send(method, **arguments)
        return self._receive()

    def begin_closing(self) -> None:
        with contextlib.suppress(BrokenPipeError):
            self._requests.close()
        self._replies.close()

    def close(self) -> None:
        self.begin_closing()
        self._process.wait()

    def _send(self, method: str, **arguments: Any) -> None:
        with contextlib.suppress(BrokenPipeError):
            self._requests.write(json.dumps([method, arguments]).encode() + b"\n")
            self._requests.flush()

    def _receive(self) -> Any:
        line = self._replies.readline()
        if not line:
            raise SetupError(
                f"the suite's supervising process ended with code {self._process.wait()}. Run again."
            )
        reply = json.loads(line)
        if "setup_error" in reply:
            raise SetupError(reply["setup_error"])
        return reply["value"]
