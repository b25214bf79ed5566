"""Which cases exist for each requirement."""

from collections import defaultdict
from importlib import import_module
from importlib.util import find_spec


def cases_by_requirement() -> dict[str, list[str]]:
    """A case of a restated requirement tests the general one too."""
    cases: dict[str, list[str]] = defaultdict(list)
    if not (find_spec("vkverdict.testing") and find_spec("vkverdict.testing.discovery")):
        return {}
    for case in import_module("vkverdict.testing.discovery").all_cases():
        for requirement_id in filter(None, (case.requirement.id, case.requirement.restates)):
            cases[requirement_id].append(case.name)
    return dict(cases)
