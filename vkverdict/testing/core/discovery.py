"""Finds the cases of the suites without pytest and without touching a driver."""

from functools import cache

from vkverdict.api import registry
from vkverdict.catalogue.suites import ROOTS, import_tests, module_names
from vkverdict.errors import SetupError
from vkverdict.testing.cases import Case, Cases


@cache
def cases_in(module_name: str) -> dict[str, Case]:
    for root in ROOTS[1:]:
        registry.extend(root / "registry.tsv")
    module, found = import_tests(module_name), dict[str, Case]()
    for name, test in vars(module).items():
        if isinstance(test, Cases):
            for case in test.cases:
                if found.setdefault(case.name, case) is not case:
                    raise SetupError(f"{module.__file__}: two tests make the case {case.name}. Remove one.")
        elif name.startswith(("test", "Test")) and callable(test):
            raise SetupError(
                f"{module.__file__}: {name} is not a case. Give it a @requirement, or move it out of cts/."
            )
    return found


def all_cases() -> list[Case]:
    return [case for module in module_names() for case in cases_in(module).values()]
