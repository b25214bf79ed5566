"""The simulated card: the monitors and planes that it has now, and its DRM descriptors."""

import contextlib
import os
import time
from dataclasses import replace
from functools import cached_property

from vkverdict.reference.layouts import Layout, Plane
from vkverdict.system import memory_file, read_at
from vkverdict.system.screens import Placement, RandrOutput, Screenshot, Signal, UnreadableError

FIRST_CONNECTOR = 40
MASTER, GUEST = b"simulated card: M", b"simulated card: G"
OWNING_SERVER, OTHER_SERVER = 0x7100, 0x7200
"""Connections to two X servers: the card's, whose outputs have the connectors' ids, and one with no card."""


class SimulatedCard:
    """It has a connector for each monitor of the layout, and one more that stays empty."""

    path = ""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        parts = (*layout.monitors, *layout.planes)
        self._events = {call for part in parts for call in (part.appears_at, part.vanishes_at)}
        self.unplugged: set[int] = set()
        """The monitors that a case has unplugged."""
        self.signals = {
            index: Signal(one.modes[0][:2], one.modes[0][2], 1) for index, one in enumerate(layout.monitors)
        }
        """By monitor. Each starts with a console's picture."""
        self.shown: dict[tuple[int, int], Placement] = {}
        """By monitor and plane."""
        self.powered_down: set[int] = set()
        self.leases: dict[int, int] = {}
        """By monitor: the physical device to which the X server has leased it."""
        self.hot_plugs = 0
        self.plugged_in: set[int] = set()
        self.set_clock(0)

    def count_call(self) -> None:
        """Monitors and planes appear and vanish after a set number of display calls."""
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

    def placements(self, connector: int) -> list[Placement]:
        return [one for (monitor, _), one in self.shown.items() if monitor == connector - FIRST_CONNECTOR]

    def is_powered(self, connector: int) -> bool:
        return connector - FIRST_CONNECTOR not in self.powered_down

    def x_servers(self) -> dict[int, list[RandrOutput]]:
        own = [RandrOutput(one, is_spare=has_monitor) for one, has_monitor in self.connectors().items()]
        return {OWNING_SERVER: own, OTHER_SERVER: [RandrOutput(FIRST_CONNECTOR, is_virtual=True)]}

    def refreshes(self, monitor: int) -> float:
        """The number of refreshes so far. The fraction is the part of the current one that has passed."""
        signal = self.signals.get(monitor)
        return time.monotonic() * (signal.millihertz or 0) / 1000 if signal else 0

    def set_plugged(self, connector: int, plugged: bool) -> bool:
        index = connector - FIRST_CONNECTOR
        self.unplugged = self.unplugged - {index} if plugged else self.unplugged | {index}
        self.set_clock(self.calls)
        return True

    def set_clock(self, calls: int) -> None:
        self.calls: int = calls
        monitors = enumerate(self.layout.monitors)
        plugged_in = {index for index, monitor in monitors if monitor.exists_at(self.calls)} - self.unplugged
        self.hot_plugs += plugged_in != self.plugged_in
        self.plugged_in = plugged_in
        planes = [plane for plane in self.layout.planes if plane.exists_at(self.calls)]
        self.planes = [self._current_plane(plane, len(planes)) for plane in planes]

    def _current_plane(self, plane: Plane, count: int) -> Plane:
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
