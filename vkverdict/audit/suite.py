"""Which cases exist for each requirement."""

from collections import defaultdict

from vkverdict.results.model import ANY_CASE
from vkverdict.testing.core.discovery import all_cases
from vkverdict.testing.invariants import INVARIANTS


def cases_by_requirement() -> dict[str, list[str]]:
    """A case of a restated requirement tests the general one too."""
    cases: dict[str, list[str]] = defaultdict(list)
    for case in all_cases():
        for requirement_id in filter(None, (case.requirement.id, case.requirement.restates)):
            cases[requirement_id].append(case.name)
    # The model judges these in every case. Most of its rules have cases of their own too.
    return {name: [name + ANY_CASE] for name in INVARIANTS} | cases
