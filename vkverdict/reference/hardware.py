"""The simulated card: which monitors and planes are there now, and the DRM descriptors that lead to it."""

import contextlib
import os
from dataclasses import replace
from functools import cached_property

from vkverdict.reference.layouts import Layout, Plane
from vkverdict.system import memory_file, read_at
from vkverdict.system.screens import Screenshot, Signal, UnreadableError

FIRST_CONNECTOR = 40
MASTER, GUEST = b"simulated card: M", b"simulated card: G"


class SimulatedCard:
    """It has a connector for each monitor of the layout, and one more that stays empty."""

    path = ""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        parts = (*layout.monitors, *layout.planes)
        self._events = {call for part in parts for call in (part.appears_at, part.vanishes_at)}
        self.unplugged: set[int] = set()
        """The monitors that a case has taken away."""
        self.signals = {
            index: Signal(one.modes[0][:2], one.modes[0][2], 1) for index, one in enumerate(layout.monitors)
        }
        """By monitor. Each starts with a console's picture."""
        self.set_clock(0)

    def count_call(self) -> None:
        """Display calls are the clock by which monitors and planes come and go."""
        self.calls += 1
        if self.calls in self._events:
            self.set_clock(self.calls)

    @cached_property
    def descriptor(self) -> int:
        return _file_holding(MASTER)

    def open_again(self) -> int:
        return _file_holding(GUEST)

    def is_master(self, descriptor: int) -> bool:
        return role_of(descriptor) == MASTER

    def connectors(self) -> dict[int, bool]:
        indices = range(len(self.layout.monitors) + 1)
        return {FIRST_CONNECTOR + index: index in self.plugged_in for index in indices}

    def signal(self, connector: int) -> Signal | None:
        return self.signals.get(connector - FIRST_CONNECTOR)

    def read(self, connector: int, size: tuple[int, int]) -> Screenshot:
        raise UnreadableError("the simulated card has no pixels")

    def set_plugged(self, connector: int, plugged: bool) -> bool:
        index = connector - FIRST_CONNECTOR
        self.unplugged = self.unplugged - {index} if plugged else self.unplugged | {index}
        self.set_clock(self.calls)
        return True

    def set_clock(self, calls: int) -> None:
        self.calls: int = calls
        monitors = enumerate(self.layout.monitors)
        self.plugged_in = {index for index, monitor in monitors if monitor.is_there(self.calls)}
        self.plugged_in -= self.unplugged
        planes = [plane for plane in self.layout.planes if plane.is_there(self.calls)]
        self.planes = [self._as_it_is_now(plane, len(planes)) for plane in planes]

    def _as_it_is_now(self, plane: Plane, count: int) -> Plane:
        all_there = count == len(self.layout.planes)
        return replace(
            plane,
            supports=tuple(index for index in plane.supports if index in self.plugged_in),
            current=plane.current if plane.current in self.plugged_in else None,
            stack_index=plane.stack_index if all_there else min(plane.stack_index, count - 1),
        )


def role_of(descriptor: int) -> bytes | None:
    """MASTER or GUEST; None for a descriptor of anything else."""
    with contextlib.suppress(OSError):
        if (content := read_at(descriptor, len(MASTER), 0)) in (MASTER, GUEST):
            return content
    return None


def _file_holding(role: bytes) -> int:
    # A real descriptor, so that it can be duplicated and closed like a card's.
    descriptor = memory_file()
    os.write(descriptor, role)
    return descriptor
