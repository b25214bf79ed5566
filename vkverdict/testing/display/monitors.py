"""A display as DRM sees it: its real mode and picture, and whether it is plugged in."""

import contextlib
import threading
from collections.abc import Iterator

from vkverdict.api import vk
from vkverdict.api.journal import Journal
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.system import Card
from vkverdict.system.screens import Placement, Screenshot, Signal, UnreadableError
from vkverdict.testing.core.drm_displays import as_argument
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.verbs import in_thread, machine_lacks, nothing_to_check, warn_unless

_RATE_TOLERANCE_MILLIHERTZ = 500


class Monitor:
    def __init__(self, card: Card, connector: int, journal: Journal) -> None:
        self._card, self._connector, self._journal = card, connector, journal
        self.is_readable = True
        """True until a read fails. It depends on the framebuffer that the driver makes."""
        self._initial_signals = self._all_signals()

    @classmethod
    def of(cls, gpu: PhysicalDevice, display: int) -> "Monitor | None":
        """None without a card, or for a display that none of its connectors gives."""
        if not (card := gpu.session.card):
            return None
        descriptor = as_argument(card.descriptor, card.path)
        for connector in card.connectors():
            call = gpu.call("vkGetDrmDisplayEXT", descriptor, connector, Out())
            if call.result == vk.VK_SUCCESS and call.out == display:
                return cls(card, connector, gpu.session.journal)
        return None

    def signal(self) -> Signal | None:
        return self._card.signal(self._connector)

    def read(self, size: tuple[int, int]) -> Screenshot:
        """The top left corner. Black while the monitor is sent nothing."""
        try:
            shot = self._card.read(self._connector, size)
        except UnreadableError as error:
            self.is_readable = False
            machine_lacks(f"a way to read this display's pixels back: {error}")
        return shot or Screenshot(size, bytes(3 * size[0] * size[1]), 3, (0xFF, 0xFF00, 0xFF0000))

    def placements(self) -> list[Placement]:
        try:
            return self._card.placements(self._connector)
        except UnreadableError as error:
            machine_lacks(f"a card that tells what its planes show: {error}")

    def is_powered(self) -> bool:
        state = self._card.is_powered(self._connector)
        return machine_lacks("a card that tells a display's power state") if state is None else state

    def is_undisturbed(self) -> bool:
        """It is plugged in, and no other program has taken the card."""
        card = self._card
        return card.is_master(card.descriptor) and card.connectors().get(self._connector, False)

    def require_reliable_card_state(self) -> None:
        """For a present that did not show. Skips, unless the card's state proves that the driver is wrong."""
        if not self.is_undisturbed():
            machine_lacks("a monitor that stays plugged in, on a card that no other program takes")
        if self._all_signals() == self._initial_signals:
            warn_unless(False, "a present that the kernel sees", "no connector of the card has changed")
            nothing_to_check("the driver may present without the kernel")

    @contextlib.contextmanager
    def unplugged(self) -> Iterator[None]:
        with self._journal.event("unplug monitor"):
            is_out = self._card.set_plugged(self._connector, False)
        if not is_out:
            machine_lacks("a monitor that can be unplugged: a virtual one, and root")
        try:
            yield
        finally:
            self._card.set_plugged(self._connector, True)

    @contextlib.contextmanager
    def watched(self) -> Iterator[list[Signal | None]]:
        """Polls the monitor's signal during the block, and appends each new one to the list."""
        seen, done = [self.signal()], threading.Event()

        def watch() -> None:
            while not done.wait(0.001):
                if (now := self.signal()) != seen[-1]:
                    seen.append(now)

        watcher = in_thread(watch)
        try:
            yield seen
        finally:
            done.set()
            watcher.result()

    def _all_signals(self) -> list[Signal | None]:
        return [self._card.signal(connector) for connector in self._card.connectors()]


def require_monitor(monitor: Monitor | None) -> Monitor:
    return monitor or machine_lacks("a DRM card that has the display; name one with --drm-device")


def is_in_mode(signal: Signal | None, parameters: Struct) -> bool:
    region = parameters.visibleRegion
    if not signal or signal.size != (region.width, region.height):
        return False
    return (
        signal.millihertz is None
        or abs(signal.millihertz - parameters.refreshRate) < _RATE_TOLERANCE_MILLIHERTZ
    )
