"""Finds out without Vulkan whether a Wayland compositor shows a window: only then does it ask for frames."""

import time

from vkverdict.window_systems.glfw import BrokenConnectionError, Window
from vkverdict.window_systems.wayland import Client

_FRAMES = 3
"""A hidden window may be asked for a frame when it is configured, or once a second."""
_ROUND_TRIPS = 100
"""A count and not a time limit, so that a busy compositor gets as many turns as an idle one."""


def is_shown(window: Window, pause: float) -> bool:
    """Draws on the window, so no driver may have used it. Sleeps `pause` seconds between round trips."""
    desktop = window.desktop
    with desktop.event("show window", window=window.number), Client(desktop.display) as client:
        buffer, frames = client.buffer(window.size), list[list[int]]()
        for _ in range(_ROUND_TRIPS):
            if all(frames):
                frames.append(client.frame(window.native))
                client.commit(window.native, buffer)
            if not client.round_trip():
                raise BrokenConnectionError(desktop.connection_error())
            if len(frames) == _FRAMES and all(frames):
                return True
            time.sleep(pause)
    return False
