"""Polling for things that no Vulkan call waits for, such as a picture, a mode or a report."""

import time
from collections.abc import Callable, Iterator

from vkverdict.testing.verbs import note_timeout

_FIRST_PAUSE, _SLOWING = 0.0005, 1.4


def polls(seconds: float, longest_pause: float = 0.01) -> Iterator[None]:
    """Yields at once, then after growing pauses, and once more after the time has run out."""
    deadline, pause = time.monotonic() + seconds, _FIRST_PAUSE
    while time.monotonic() < deadline:
        yield
        time.sleep(pause)
        pause = min(_SLOWING * pause, longest_pause)
    yield
    note_timeout()


def poll_until(condition: Callable[[], bool], seconds: float) -> bool:
    return any(condition() for _ in polls(seconds))
