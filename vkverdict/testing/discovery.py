"""Finds the cases in cts/ without pytest and without touching a driver."""

import importlib
import sys
from functools import cache

from vkverdict.paths import SUITE_ROOT, module_names
from vkverdict.testing.cases import Case, Cases


@cache
def cases_in(module_name: str) -> dict[str, Case]:
    if str(SUITE_ROOT) not in sys.path:
        sys.path.insert(0, str(SUITE_ROOT))
    members = vars(importlib.import_module(module_name))
    tests = (test for name, test in members.items() if name.startswith("test_") and isinstance(test, Cases))
    return {case.name: case for test in tests for case in test.cases}


def all_cases() -> list[Case]:
    return [case for module in module_names() for case in cases_in(module).values()]
