"""Every result, packed for report.js. Results share most facts, so each is stored and searched once."""

from collections.abc import Mapping, Sequence
from typing import Any

from vkverdict.catalogue.model import Requirement
from vkverdict.html.facts import Fact, facts_of
from vkverdict.html.runs import ShownRun
from vkverdict.html.statuses import TONES
from vkverdict.results.causes import Cause
from vkverdict.results.model import RANK
from vkverdict.text import printable


def case_data(
    shown: Sequence[ShownRun], causes: Sequence[Sequence[Cause]], catalogue: Mapping[str, Requirement]
) -> dict[str, Any]:
    """A case is its name and, for each run, null or [status, requirement, cause, facts], all by number."""
    facts: dict[Fact, int] = {}
    requirements: dict[str, int] = {}
    results: dict[str, list[Any]] = {}
    for column, each in enumerate(shown):
        cause_of = {case.name: cause.number for cause in causes[column] for case in cause.cases}
        for case in each.run.cases:
            results.setdefault(case.name, [None] * len(shown))[column] = [
                RANK[case.status],
                requirements.setdefault(case.requirement, len(requirements)),
                cause_of.get(case.name, 0),
                [facts.setdefault(fact, len(facts)) for fact in facts_of(case)],
            ]
    return {
        "runs": [each.label for each in shown],
        "dropped": [sorted(each.dropped) for each in shown],
        "statuses": [(status, TONES[status]) for status in RANK],
        "requirements": [(key, catalogue[key].restates if key in catalogue else "") for key in requirements],
        "facts": [(printable(fact.label), printable(fact.value), fact.kind) for fact in facts],
        "cases": sorted(results.items(), key=_most_severe_first),
    }


def _most_severe_first(case: tuple[str, list[Any]]) -> tuple[int, str]:
    name, results = case
    return min(result[0] for result in results if result), name
