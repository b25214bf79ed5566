"""The messages between this process and the Wayland compositor, from libwayland's own trace.

libwayland cannot turn the trace off again, so the process cannot run another case.
"""

import os
import re
from ctypes import c_void_p
from dataclasses import dataclass

from vkverdict import system
from vkverdict.window_systems.glfw import NoWindowError
from vkverdict.window_systems.wayland import libwayland

_STDERR = 2
_MESSAGE = re.compile(
    r"^\[[^]]*\](?P<head>.*?)(?P<interface>\w+)[@#](?P<id>\d+)\.(?P<name>\w+)\((?P<arguments>.*)\)$"
)
_NEW_ID = re.compile(r"new id [^@#]+[@#](\d+)")


@dataclass(frozen=True)
class Message:
    is_request: bool
    interface: str
    object_id: int
    name: str
    arguments: tuple[str, ...]

    @property
    def new_ids(self) -> list[int]:
        return [int(found[1]) for argument in self.arguments if (found := _NEW_ID.match(argument))]

    def __repr__(self) -> str:
        return f"{self.interface}.{self.name}"


def parse(text: str) -> list[Message]:
    """Other lines, and events that nobody received, are left out."""
    matches = (_MESSAGE.match(line) for line in text.splitlines())
    return [
        Message("->" in m["head"], m["interface"], int(m["id"]), m["name"], tuple(m["arguments"].split(", ")))
        for m in matches
        if m and "discarded" not in m["head"]
    ]


class Trace:
    def __init__(self, display: int) -> None:
        self._wayland, self._display = libwayland(), c_void_p(display)
        self._file, self._read = system.memory_file(), 0
        os.dup2(self._file, _STDERR)
        # The variable is read when any connection is made, and then holds for all of them.
        os.environ.update(WAYLAND_DEBUG="client", NO_COLOR="1")
        if other := self._wayland.wl_display_connect(None):
            self._wayland.wl_display_disconnect(c_void_p(other))
        self._wayland.wl_display_roundtrip(self._display)
        if not self.messages():
            raise NoWindowError("a libwayland that traces its messages")

    def id_of(self, proxy: int) -> int:
        return int(self._wayland.wl_proxy_get_id(c_void_p(proxy)))

    def messages(self) -> list[Message]:
        """The messages since the previous call."""
        text = system.read_at(self._file, os.fstat(self._file).st_size - self._read, self._read)
        text = text[: text.rfind(b"\n") + 1]
        self._read += len(text)
        return parse(text.decode(errors="replace"))

    def dispatch_default_queue(self) -> int:
        return int(self._wayland.wl_display_dispatch_pending(self._display))
