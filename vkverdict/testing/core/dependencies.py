"""Which extensions depend on which, as the registry has it."""

from collections.abc import Iterable, Sequence, Set

from vkverdict.api import registry

_IN_THE_LOADER = ("VK_EXT_debug_report", "VK_EXT_debug_utils")
"""The loader implements these for every driver, so a driver may depend on them without listing them."""


def unmet_dependencies(extensions: Iterable[str], supported: Set[str]) -> dict[str, str]:
    """For each extension that lacks what it depends on, the registry's condition."""
    # An extension that became a KHR one still meets a dependency on its earlier name.
    names = {*supported, *_IN_THE_LOADER, *(name.replace("VK_KHR_", "VK_EXT_") for name in supported)}
    needs = {name: registry.extension(name).needs for name in _known(extensions)}
    return {name: condition for name, condition in needs.items() if not registry.satisfied(condition, names)}


def with_dependencies(wanted: Sequence[str], offered: Sequence[str], given: Set[str]) -> list[str]:
    """Adds those of `offered` that they need, besides the versions and extensions that are `given`."""
    enabled = list(dict.fromkeys(wanted))
    for name in enabled:
        needs = registry.extension(name).needs
        for candidate in offered:
            unmet = not registry.satisfied(needs, {*given, *enabled})
            if unmet and candidate in registry.names_in_condition(needs) and candidate not in enabled:
                enabled.append(candidate)
    return enabled


def usable_together(offered: Iterable[str], versions: Set[str]) -> list[str]:
    """Leaves out those that depend on one that is not among them."""
    usable = _known(offered)
    while unmet := [
        n for n in usable if not registry.satisfied(registry.extension(n).needs, {*versions, *usable})
    ]:
        usable = [name for name in usable if name not in unmet]
    return usable


def _known(extensions: Iterable[str]) -> list[str]:
    return [name for name in extensions if registry.kind(name) == "extension"]
