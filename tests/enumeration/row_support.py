"""Which rows a driver answers. `python -m tests.enumeration.row_support` writes the page of queries."""

import os
import re
from collections import defaultdict
from unittest import mock

from cts.enumeration import reasons
from tests import rig
from tests.rig.machine import CHECKOUT
from vkverdict.catalogue.suites import module_names
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings
from vkverdict.testing.core.discovery import cases_in

PAGE = CHECKOUT / "docs" / "reference/queries.md"
COLUMNS = {
    "lavapipe 22.3.6": "lavapipe-22.3.6",
    "lavapipe 25.0.7": "lavapipe-25.0.7",
    "RADV 22.3.6": "radv-22.3.6",
    "RADV 25.0.7": "radv-25.0.7",
    "SwiftShader": "swiftshader",
}
_HEAD = """\
<!-- Written by `python -m tests.enumeration.row_support`. Do not edit. -->

# Count/array queries

## Rows and real drivers

Each row of `cts/enumeration/` on each driver, with `--loader none`. RADV is a Navi 21 on drm-shim.

- **yes**: the driver gave elements or bytes, and they were judged.
- **empty**: its list is empty, so only counts, results and stray writes were judged.
- Blank: the driver lacks the query.

A row with no "yes" has had its elements judged only on the [reference driver](../reference-driver.md), where
each of them passes. The two layer rows are the exception: they run on a real loader. The drivers of the
[`newest` rig](../development/rigs.md#newest) are not in the table, and answer more rows, such as the
cooperative matrices.

"""
_TABLE = re.compile(r"^\| row \|.*\n(?:\|.*\n)+", re.MULTILINE)
# A case that is judged only if there is something to write, and one that an empty list passes too.
_PROBES = {
    ("elements-are-written", "exact"): "yes",
    ("size-is-written-back", "exact"): "yes",
    ("null-array-gives-count", "count-zero"): "empty",
}


def probes(area=""):
    """For each row, as `command` or `command.subject`: what a verdict would show, the module and the case."""
    found = defaultdict(list)
    for module in (name for name in module_names() if name.startswith(f"cts.{area}")):
        for case in cases_in(module).values():
            if shows := _PROBES.get((case.requirement.rule, case.variant)):
                parts = case.name.split(".")
                subject = parts[2 : -2 if case.platform else -1]
                found[".".join([case.command, *subject])].append((shows, module, case))
    return {row: sorted(cases, key=lambda probe: probe[0] != "yes") for row, cases in sorted(found.items())}


def column(title):
    """Asked without a loader, so that each answer is the driver's own."""
    driver = rig.find_driver(COLUMNS[title])
    with mock.patch.dict(os.environ, rig.child_environment(env=driver.env), clear=True), Runner() as runner:
        runner.open(Settings(driver=str(driver.path), loader="none"))
        return {row: _cell(runner, cases) for row, cases in probes("enumeration").items()}


def documented(title):
    heading, _, *lines = (
        [cell.strip(" `") for cell in line.split("|")[1:-1]]
        for line in _TABLE.search(PAGE.read_text(encoding="utf-8"))[0].splitlines()
    )
    return {line[0]: line[heading.index(title)] for line in lines}


def _cell(runner, cases):
    for shows, module, case in cases:
        verdict = runner.run(module, case.name).verdict
        assert verdict is not Status.MISSING, case.name
        if verdict is not Status.SKIP:
            return "dies" if verdict in (Status.CRASH, Status.TIMEOUT) else shows
    return ""


def _table(heading, *rows):
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (heading, ["---"] * len(heading), *rows))


def reasons_section():
    queries = defaultdict(list)
    for name, reason in {**reasons.COMMANDS, **reasons.STRUCTURE_MEMBERS}.items():
        queries[reason].append(f"`{name}`")
    rows = ([", ".join(names), reason] for reason, names in queries.items())
    return "\n## Queries without a row\n\n" + _table(["query", "reason"], *rows)


def main():
    columns = [column(title) for title in COLUMNS]
    rows = ([f"`{row}`", *(cells[row] for cells in columns)] for row in columns[0])
    PAGE.write_text(_HEAD + _table(["row", *COLUMNS], *rows) + reasons_section(), encoding="utf-8")


if __name__ == "__main__":
    main()
