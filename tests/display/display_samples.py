"""The display cases, and layouts as files."""

import json
from dataclasses import asdict
from functools import cache

from vkverdict.catalogue.suites import module_names
from vkverdict.testing.core.discovery import cases_in

# Interrupted, or a usage error. Not 3, which is an error in the suite.
COULD_NOT_RUN = (2, 4)


@cache
def display_cases():
    """Each case of cts/display, with its module."""
    modules = [module for module in module_names() if module.startswith("cts.display.")]
    return [(module, case) for module in modules for case in cases_in(module).values()]


def one_for_each_rule(choice=0):
    """`choice` picks among a rule's variants."""
    rules = {}
    for module, case in display_cases():
        rules.setdefault((case.command, case.requirement.rule), []).append((module, case))
    return [variants[choice % len(variants)] for variants in rules.values()]


def as_toml(layout):
    lines = []
    for table, parts in (("monitor", layout.monitors), ("plane", layout.planes)):
        for part in parts:
            values = {key: value for key, value in asdict(part).items() if value is not None}
            lines += [f"[[{table}]]", *(f"{key} = {_value(value)}" for key, value in values.items())]
    return "\n".join(lines)


def _value(value):
    # JSON's numbers, lists and strings are valid TOML, except for an unescaped DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
