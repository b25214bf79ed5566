"""Keeps the text console from coming back to the monitor between two cases that present to it."""

from contextlib import ExitStack

from vkverdict.catalogue.suites import area_of
from vkverdict.running.names import CaseInfo
from vkverdict.system import cards_kept_open

AREAS_THAT_SHOW_NOTHING = ("surface", "enumeration", "display", "usage")


def takes_the_monitor(case: CaseInfo) -> bool:
    return case.platform == "display" and area_of(case.module) not in AREAS_THAT_SHOW_NOTHING


class Console:
    """The kernel restores the console when a card's last descriptor is closed, as when a host ends."""

    def __init__(self) -> None:
        self._cards: ExitStack | None = None

    def before(self, case: CaseInfo) -> None:
        """Queries, and the variant `idle`, meet the display as an application would find it."""
        if case.name.endswith(".display.idle") or area_of(case.module) in AREAS_THAT_SHOW_NOTHING:
            self.give_back()
        elif takes_the_monitor(case) and not self._cards:
            self._cards = cards_kept_open()

    def give_back(self) -> None:
        if self._cards:
            self._cards.close()
        self._cards = None
