"""Which cases exist for each requirement."""

from collections import defaultdict

from vkverdict.testing.core.discovery import all_cases


def cases_by_requirement() -> dict[str, list[str]]:
    """A case of a restated requirement tests the general one too."""
    cases: dict[str, list[str]] = defaultdict(list)
    for case in all_cases():
        for requirement_id in filter(None, (case.requirement.id, case.requirement.restates)):
            cases[requirement_id].append(case.name)
    return dict(cases)
