"""Connects to a window system by its name."""

from vkverdict.api.journal import Journal
from vkverdict.window_systems.glfw import Desktop
from vkverdict.window_systems.win32 import Win32Desktop


def connect(system: str, journal: Journal) -> Desktop:
    return Win32Desktop(journal) if system == "Win32" else Desktop(system, journal)
