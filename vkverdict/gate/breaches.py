"""A breach of an invariant has one result in a run, however many cases, workers and shards met it."""

from vkverdict.results.model import FLAKES, RANK, CaseResult
from vkverdict.results.outcome import fails_gate


def shown_of(one: CaseResult, other: CaseResult, strict_warnings: bool = False) -> CaseResult:
    """Of two gated results with one name, the worse. The order in which they come makes no difference.

    If any case shows that the driver has the breach on its own, it is the driver's. A layer only adds calls
    in which more cases meet it.
    """

    def order(result: CaseResult) -> tuple[bool, bool, bool, int, str]:
        is_green = not fails_gate(result, strict_warnings)
        return (
            not result.is_drivers_own,
            is_green,
            result.status in FLAKES,
            RANK[result.verdict],
            result.met_in,
        )

    return min(one, other, key=order)


class Breaches(dict[str, CaseResult]):
    """By name, the result that is shown."""

    def __init__(self, strict_warnings: bool) -> None:
        self._strict_warnings = strict_warnings

    def add(self, result: CaseResult) -> bool:
        """Whether it is the one that is shown, so far."""
        self[result.name] = shown_of(self.get(result.name, result), result, self._strict_warnings)
        return self[result.name] is result
