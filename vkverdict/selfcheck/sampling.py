"""Which cases an injection is tried on: those of its own rule, and a sample of the rest."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

from vkverdict.catalogue.suites import module_names
from vkverdict.testing.cases import Case
from vkverdict.testing.core.discovery import cases_in

# The first that a driver has is the quickest and the least likely to skip.
_SIMULATED_PLATFORMS = ("", "headless", "display", "surfaceless")
_REAL_PLATFORMS = ("", "xcb", "wayland", "headless", "xlib", "display", "surfaceless")


class Located(NamedTuple):
    module: str
    case: Case


@cache
def cases_by_command(simulated: bool) -> dict[str, list[Located]]:
    """On the platforms that such a driver can have, the likeliest first."""
    platforms = _SIMULATED_PLATFORMS if simulated else _REAL_PLATFORMS
    located = [Located(module, case) for module in module_names() for case in cases_in(module).values()]
    usable = [one for one in located if one.case.platform in platforms]
    by_command = defaultdict(list)
    for one in sorted(
        usable, key=lambda one: (platforms.index(one.case.platform), one.case.variant != "one-short")
    ):
        by_command[one.case.command].append(one)
    return by_command


def every_case(simulated: bool) -> list[Located]:
    return [one for cases in cases_by_command(simulated).values() for one in cases]


def first_for_each(key: Callable[[Case], object], cases: Iterable[Located]) -> list[Located]:
    chosen: dict[object, Located] = {}
    for one in cases:
        chosen.setdefault(key(one.case), one)
    return list(chosen.values())


def rule_of(case: Case) -> tuple[str, str]:
    return case.command, case.requirement.rule


def variant_of(case: Case) -> str:
    return case.name.replace(f".{case.platform}", "", 1) if case.platform else case.name


@cache
def representatives() -> list[Located]:
    """A case for each rule of each command. One stands for a contract, whose cases get inputs alike."""

    def kind(case: Case) -> object:
        stated = case.requirement
        in_contract = stated.restates or not (stated.commands or stated.page == case.command)
        return case.command if in_contract else rule_of(case)

    return first_for_each(kind, every_case(simulated=True))
