"""A run lists an invariant only if it was broken. This tells where one that is not listed has held."""

from collections.abc import Callable, Iterable

from vkverdict.results.model import CaseResult


class Witnesses(dict[str, set[str]]):
    """For each breach, the cases that have met it in some run."""

    def add(self, cases: Iterable[CaseResult]) -> None:
        for case in cases:
            if case.met_in:
                self.setdefault(case.name, set()).add(case.met_in)
            for name in case.breaches:
                self.setdefault(name, set()).add(case.name)

    def tested(self, was_judged: Callable[[str], bool]) -> list[str]:
        """The breaches that a run would have met: it judged one of their cases."""
        return [name for name, cases in self.items() if any(map(was_judged, cases))]
