"""Cases that play scenario files, such as those that `vkverdict explore` saves."""

import re
from dataclasses import replace
from pathlib import Path

from vkverdict.catalogue.pages import find_requirement
from vkverdict.errors import SetupError
from vkverdict.scenarios.combinations import RULE
from vkverdict.scenarios.description import Scenario
from vkverdict.testing.cases import Cases, cases_for
from vkverdict.testing.core.context import Context


def scenario_cases(folder: Path) -> Cases:
    """A case on each platform for each `.json` file of the folder. Assign it to a `test_` name."""
    from vkverdict.testing.scenarios.player import expect_played  # Most runs of one case do not need it.

    if not folder.is_dir():
        raise SetupError(f"there is no folder {folder}. Create it, and put the scenario files in it.")
    scenarios = {file.stem: Scenario.read(file) for file in sorted(folder.glob("*.json"))}
    if odd := [name for name in scenarios if not re.fullmatch(r"[A-Za-z0-9_-]+", name)]:
        file = folder / f"{odd[0]}.json"
        raise SetupError(f"{file} cannot name a case. Rename it, with only letters, digits, - and _.")

    def body(context: Context) -> None:
        expect_played(context, scenarios[context.variant])

    stated = replace(find_requirement(RULE), variants=tuple(scenarios))
    return Cases(body, cases_for(stated.page, stated, stated.platforms, False, body) if scenarios else [])
