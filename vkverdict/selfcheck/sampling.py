"""Which cases an injection is tried on: those of its own rule, and a sample of the rest."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import cache

from vkverdict.api import registry
from vkverdict.catalogue.suites import module_names
from vkverdict.faults.model import Injection
from vkverdict.selfcheck.bench import Bench, Located
from vkverdict.testing.cases import Case
from vkverdict.testing.core.discovery import cases_in
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS

RULES_FOR_A_FAULT = 16
# The first that a driver has is the quickest and the least likely to skip.
_SIMULATED_PLATFORMS = ("", "headless", "display", "surfaceless")
_REAL_PLATFORMS = ("", "xcb", "win32", "wayland", "headless", "xlib", "display", "surfaceless")
_LAYOUT_COMMANDS = {"vkGetPhysicalDeviceDisplayPropertiesKHR", "vkGetPhysicalDeviceDisplayPlanePropertiesKHR"}


def cases_of_rule(fault: Injection, bench: Bench) -> list[Located]:
    cases = _cases_of(frozenset([fault.breaks.partition(".")[0]]), bench.simulated)
    return [one for one in cases if f"{one.case.name}.".startswith(f"{fault.breaks}.")]


def is_foreign(injection: Injection) -> bool:
    """A fault that only another operating system can show."""
    stem = f"{injection.breaks}."
    cases = _cases_of(frozenset([stem.partition(".")[0]]), False, True)
    platforms = {one.case.platform for one in cases if f"{one.case.name}.".startswith(stem)}
    return bool(platforms) and platforms <= FOREIGN_PLATFORMS


def bystanders(injection: Injection, bench: Bench, thorough: bool) -> list[Located]:
    """The cases that the injection can reach and should leave alone, or a sample of them."""
    touched = _LAYOUT_COMMANDS if injection.layout else set(injection.hooks)
    if bench.simulated and not injection.breaks and "vkCreateSwapchainKHR" in touched:
        return []  # Only a driver that draws can show what such an oddity leads to.
    if thorough:
        reached = [one for one in _every_case(bench.simulated) if bench.control(one).commands & touched]
    else:
        own = _within(injection.reaches, _cases_of(frozenset(touched), bench.simulated))
        reached = _first_for_each(_variant_of, own)
        rules = _within(injection.reaches, _one_for_each_rule(bench.simulated))
        others = (one for one in rules if one.case.command not in touched)
        reached += [one for one in others if bench.passes(one) and bench.control(one).commands & touched]
    # A hook changes its arguments in place to pass them on, which is no part of what it enacts.
    reached = [one for one in reached if one.case.requirement.rule != "inputs-are-not-written"]
    if not injection.breaks:
        # The reference driver runs so few swapchain cases that they must not settle an oddity.
        return [one for one in reached if not (bench.simulated and _needs_pixels(one, touched))]
    reached = [one for one in reached if one.case.requirement.rule != injection.breaks.split(".")[1]]
    if thorough:
        return reached
    rules = _first_for_each(lambda case: case.requirement.rule, reached)
    return _spread(rules, RULES_FOR_A_FAULT)


def _within(patterns: tuple[str, ...], cases: list[Located]) -> list[Located]:
    if not patterns:
        return cases
    return [one for one in cases if any(fnmatchcase(one.case.name, pattern) for pattern in patterns)]


def _needs_pixels(located: Located, touched: set[str]) -> bool:
    """A swapchain case, but for those of a touched command that only displays have."""
    command = located.case.command
    is_for_displays = command in touched and "_display_" in registry.command(command).needs
    return located.module.startswith("cts.swapchain.") and not is_for_displays


@cache
def _every_case(simulated: bool, anywhere: bool = False) -> list[Located]:
    """On the platforms that such a driver can have, the likeliest to show something first."""
    platforms = _SIMULATED_PLATFORMS if simulated else _REAL_PLATFORMS
    located = [Located(module, case) for module in module_names() for case in cases_in(module).values()]
    usable = [
        one
        for one in located
        if one.case.platform in platforms and (anywhere or one.case.platform not in FOREIGN_PLATFORMS)
    ]
    return sorted(
        usable, key=lambda one: (platforms.index(one.case.platform), one.case.variant != "one-short")
    )


@cache
def _cases_of(commands: frozenset[str], simulated: bool, anywhere: bool = False) -> list[Located]:
    return [one for one in _every_case(simulated, anywhere) if one.case.command in commands]


@cache
def _one_for_each_rule(simulated: bool) -> list[Located]:
    """Of each command. A contract counts as one rule, since its cases get their inputs alike."""

    def rule_of(case: Case) -> object:
        stated = case.requirement
        in_contract = stated.restates or not (stated.commands or stated.page == case.command)
        return case.command, "" if in_contract else stated.rule

    return _first_for_each(rule_of, _every_case(simulated))


def _variant_of(case: Case) -> str:
    return case.name.replace(f".{case.platform}", "", 1) if case.platform else case.name


def _first_for_each(key: Callable[[Case], object], cases: Iterable[Located]) -> list[Located]:
    chosen: dict[object, Located] = {}
    for one in cases:
        chosen.setdefault(key(one.case), one)
    return list(chosen.values())


def _spread(cases: list[Located], most: int) -> list[Located]:
    count = min(most, len(cases))
    return [cases[step * len(cases) // count] for step in range(count)]
