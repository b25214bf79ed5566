"""Programs that run beside a test."""

import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pytest


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def running(command: list[str], **options) -> Iterator[tuple[subprocess.Popen[str], str]]:
    """Gives the process and the first line that it prints, which says that it is ready."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def x_server(
    screen: str = "1280x1024x24", *options: str
) -> Iterator[tuple[subprocess.Popen[str], dict[str, str]]]:
    """An Xvfb that stands for the user's desktop, and the environment that reaches it."""
    if not shutil.which("Xvfb"):
        pytest.skip("no Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-extension", "GLX"]
    with running([*command, "-screen", "0", screen, *options]) as (process, number):
        yield process, {"DISPLAY": f":{number}"}
