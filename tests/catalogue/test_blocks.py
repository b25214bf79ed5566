"""The table of blocks agrees with the cases and with the code that names its kinds."""

import fnmatch
import re
import tomllib

from tests.rig import CHECKOUT
from vkverdict.catalogue.blocks import TABLE
from vkverdict.running.names import NameIndex

KINDS = tomllib.loads(TABLE.read_text())
WHEN_REFUSED = KINDS.pop("when-refused")
WHEN_BREACHED = KINDS.pop("when-breached")
CODE = "".join(file.read_text() for top in ("cts", "vkverdict") for file in (CHECKOUT / top).rglob("*.py"))


def test_every_pattern_matches_a_rule():
    rules = NameIndex().by_rule
    lists = (*KINDS.values(), *WHEN_REFUSED.values(), *WHEN_BREACHED.values())
    patterns = {one.format(command="*") for each in lists for one in each}
    assert [pattern for pattern in patterns if not fnmatch.filter(rules, pattern)] == []


def test_the_code_names_every_kind_and_no_other():
    named = re.findall(r'(?:\bkind=|rules_for_block\()"([a-z-]+)"(?: if .* else "([a-z-]+)")?', CODE)
    assert {kind for pair in named for kind in pair if kind} == set(KINDS)
