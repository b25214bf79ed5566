"""Which cases an injection is tried on: those of its own rule, and a sample of the rest."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import cache

from vkverdict.api import registry
from vkverdict.catalogue.suites import module_names
from vkverdict.faults.model import Injection
from vkverdict.scenarios.combinations import is_searched
from vkverdict.selfcheck.clean_driver import CleanDriver, ModuleCase
from vkverdict.testing.cases import Case
from vkverdict.testing.core.discovery import cases_in
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS

RULES_FOR_A_FAULT = 16
# In order of preference: earlier platforms are quicker and less likely to skip.
_SIMULATED_PLATFORMS = ("", "headless", "display", "surfaceless")
_REAL_PLATFORMS = ("", "xcb", "win32", "wayland", "headless", "xlib", "display", "surfaceless")
_LAYOUT_COMMANDS = {"vkGetPhysicalDeviceDisplayPropertiesKHR", "vkGetPhysicalDeviceDisplayPlanePropertiesKHR"}


def cases_of_rule(fault: Injection, driver: CleanDriver) -> list[ModuleCase]:
    stem = f"{fault.met_in or fault.breaks}."
    cases = _cases_of(frozenset([stem.partition(".")[0]]), driver.simulated)
    return [one for one in cases if f"{one.case.name}.".startswith(stem)]


def needs_other_os(injection: Injection) -> bool:
    """A fault that only another operating system can show."""
    stem = f"{injection.met_in or injection.breaks}."
    cases = _cases_of(frozenset([stem.partition(".")[0]]), False, True)
    platforms = {one.case.platform for one in cases if f"{one.case.name}.".startswith(stem)}
    return bool(platforms) and platforms <= FOREIGN_PLATFORMS


def unrelated_cases(injection: Injection, driver: CleanDriver, thorough: bool) -> list[ModuleCase]:
    """The cases that the injection can affect but should not fail, or a sample of them."""
    hooked = _LAYOUT_COMMANDS if injection.layout else set(injection.hooks)
    if driver.simulated and not injection.breaks and "vkCreateSwapchainKHR" in hooked:
        return []  # Only a driver that draws can show the effects of such a variation.
    if thorough:
        reached = [one for one in _every_case(driver.simulated) if driver.control(one).commands & hooked]
    else:
        own = _matching(injection.reaches, _cases_of(frozenset(hooked), driver.simulated))
        reached = _first_for_each(_variant_of, own)
        rules = _matching(injection.reaches, _one_for_each_rule(driver.simulated))
        others = (one for one in rules if one.case.command not in hooked)
        reached += [one for one in others if driver.passes(one) and driver.control(one).commands & hooked]
        # Any other combination costs a whole search, so it must be asked for by name.
        reached = [one for one in reached if injection.reaches or not is_searched(one.case.name)]
    # A hook changes its arguments in place to pass them on. That is not part of the injected behaviour.
    reached = [one for one in reached if one.case.requirement.rule != "inputs-are-not-written"]
    if not injection.breaks:
        # The reference driver runs too few swapchain cases to judge a legal variation.
        return [one for one in reached if not (driver.simulated and _needs_pixels(one, hooked))]
    reached = [one for one in reached if one.case.requirement.rule != injection.breaks.split(".")[1]]
    if thorough:
        return reached
    rules = _first_for_each(lambda case: case.requirement.rule, reached)
    return _even_sample(rules, RULES_FOR_A_FAULT)


def _matching(patterns: tuple[str, ...], cases: list[ModuleCase]) -> list[ModuleCase]:
    if not patterns:
        return cases
    return [one for one in cases if any(fnmatchcase(one.case.name, pattern) for pattern in patterns)]


def _needs_pixels(target: ModuleCase, hooked: set[str]) -> bool:
    """True for a swapchain case, unless its command is hooked and exists only for displays."""
    command = target.case.command
    is_for_displays = command in hooked and "_display_" in registry.command(command).needs
    return target.module.startswith("cts.swapchain.") and not is_for_displays


@cache
def _every_case(simulated: bool, any_os: bool = False) -> list[ModuleCase]:
    """The cases on the platforms that such a driver can have, the most likely to catch a fault first."""
    platforms = _SIMULATED_PLATFORMS if simulated else _REAL_PLATFORMS
    found = [ModuleCase(module, case) for module in module_names() for case in cases_in(module).values()]
    usable = [
        one
        for one in found
        if one.case.platform in platforms and (any_os or one.case.platform not in FOREIGN_PLATFORMS)
    ]
    return sorted(
        usable, key=lambda one: (platforms.index(one.case.platform), one.case.variant != "one-short")
    )


@cache
def _cases_of(commands: frozenset[str], simulated: bool, any_os: bool = False) -> list[ModuleCase]:
    return [one for one in _every_case(simulated, any_os) if one.case.command in commands]


@cache
def _one_for_each_rule(simulated: bool) -> list[ModuleCase]:
    """For each command. A contract counts as one rule, since its cases get their inputs in the same way."""

    def rule_of(case: Case) -> object:
        stated = case.requirement
        in_contract = stated.restates or not (stated.commands or stated.page == case.command)
        return case.command, "" if in_contract else stated.rule

    return _first_for_each(rule_of, _every_case(simulated))


def _variant_of(case: Case) -> str:
    return case.name.replace(f".{case.platform}", "", 1) if case.platform else case.name


def _first_for_each(key: Callable[[Case], object], cases: Iterable[ModuleCase]) -> list[ModuleCase]:
    chosen: dict[object, ModuleCase] = {}
    for one in cases:
        chosen.setdefault(key(one.case), one)
    return list(chosen.values())


def _even_sample(cases: list[ModuleCase], most: int) -> list[ModuleCase]:
    count = min(most, len(cases))
    return [cases[step * len(cases) // count] for step in range(count)]
