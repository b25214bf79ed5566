"""Chooses rows of values until every pair of values has been in one, and reduces a row that fails."""

import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from vkverdict.scenarios.description import Choice, Options
from vkverdict.scenarios.options import PLAIN

T = TypeVar("T")


class PairCover:
    """A greedy covering array. It is built a row at a time, so that later rows avoid what has failed."""

    def __init__(
        self,
        values: Mapping[str, Sequence[str]],
        conflicts: Iterable[Options] = (),
        slow: Collection[str] = (),
    ) -> None:
        """Where no pair is gained, a `slow` option stays plain and any other gets a value at random."""
        longest_first = sorted(values, key=lambda option: -len(values[option]))
        self.values = {option: [*values[option], PLAIN] for option in longest_first}
        choices = [(option, value) for option, own in self.values.items() for value in own]
        self._partners = {one: {other for other in choices if other[0] != one[0]} for one in choices}
        """For each choice, those that have yet to be in a row with it."""
        self._conflicts: defaultdict[Choice, list[Options]] = defaultdict(list)
        self._slow, self._random = slow, random.Random(0)
        for conflict in conflicts:
            self.exclude(conflict)

    @property
    def pairs_left(self) -> int:
        return sum(map(len, self._partners.values())) // 2

    def exclude(self, values: Options) -> None:
        """No later row has all of those values."""
        for choice in values.items():
            self._conflicts[choice].append(values)
        if len(values) == 2:
            self._drop(*values.items())
        elif len(values) == 1:
            (choice,) = values.items()
            for partner in list(self._partners.get(choice, ())):
                self._drop(choice, partner)

    def allows(self, row: Options, option: str, value: str) -> bool:
        return not any(
            all(name == option or row.get(name) == own for name, own in conflict.items())
            for conflict in self._conflicts.get((option, value), ())
        )

    def next_row(self) -> dict[str, str] | None:
        """None once no pair is left. An option for which no value fits is left out."""
        first = next((choice for choice, partners in self._partners.items() if partners), None)
        if not first:
            return None
        second = next(choice for choice in self._partners if choice in self._partners[first])
        row, chosen = dict([first, second]), {first, second}

        def gain(choice: Choice) -> tuple[int, bool, int, float]:
            partners, is_quick = self._partners[choice], choice[0] in self._slow and choice[1] == PLAIN
            return len(partners & chosen), is_quick, len(partners), self._random.random()

        for option in (one for one in self.values if one not in row):
            if fitting := [(option, one) for one in self.values[option] if self.allows(row, option, one)]:
                chosen.add(best := max(fitting, key=gain))
                row[option] = best[1]
        return row

    def note_covered(self, row: Options) -> None:
        chosen = set(row.items())
        for choice in chosen:
            self._partners[choice] -= chosen

    def _drop(self, one: Choice, other: Choice) -> None:
        for choice, partner in itertools.permutations((one, other)):
            self._partners.get(choice, set()).discard(partner)


def reduced(
    row: Options, failure_of: Callable[[Options], T | None], passes: Counter[Choice]
) -> tuple[dict[str, str], T] | None:
    """The values that are enough for a failure, and that failure. None if it does not come again.

    Values are added and not taken away, so few trials fail: a failure may cost a whole time limit. Those with
    the fewest `passes` go first.
    """
    rest = sorted((one for one in row.items() if one[1] != PLAIN), key=passes.__getitem__)
    needed: list[Choice] = []
    while True:
        trials = ((count, failure_of(dict(needed + rest[:count]))) for count in range(len(rest) + 1))
        count, failure = next((trial for trial in trials if trial[1] is not None), (0, None))
        if not count:
            return None if failure is None else (dict(needed), failure)
        needed.append(rest[count - 1])
        del rest[count - 1 :]
