"""A test in cts/ reads as its rule, and a row leads to the rules that it gets."""

import ast
import re
from importlib import import_module

import pytest

from cts import contract
from cts.contract.steadiness import STEADY_CONTRACT
from cts.contract.values import VALUE_CONTRACT
from tests.rig import CHECKOUT

CTS = CHECKOUT / "cts"
SOURCES = {path.relative_to(CTS).as_posix(): path.read_text(encoding="utf-8") for path in CTS.rglob("*.py")}
HINT = re.compile(r"found_broken|(note|record)_\w+")
CONTRACTS = {
    "ARRAY_CONTRACT": contract.ARRAY_CONTRACT,
    "STEADY_CONTRACT": STEADY_CONTRACT,
    "BINARY_CONTRACT": contract.BINARY_CONTRACT,
    "VALUE_CONTRACT": VALUE_CONTRACT,
}


def functions():
    for file, source in SOURCES.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.FunctionDef):
                yield f"{file}:{node.name}", node


def calls_in(function, pattern):
    called = (node.func for node in ast.walk(function) if isinstance(node, ast.Call))
    return [name for one in called if pattern.fullmatch(name := ast.unparse(one).rpartition(".")[2])]


def test_no_rule_calls_a_hint_for_reports_or_reproducers():
    hints = {where: names for where, function in functions() if (names := calls_in(function, HINT))}
    # This public verb gives `vkverdict diff` the answer of every row, from one rule of each contract.
    assert hints == {
        "contract/history.py:results_are_invariant": ["record_answer"],
        "contract/values.py:results_are_invariant": ["record_answer"],
    }


@pytest.mark.parametrize("name", CONTRACTS)
def test_the_index_gives_the_file_of_each_rule(name):
    section = re.search(rf"^{name}, .*\n((?: .*\n)+)", contract.__doc__, re.MULTILINE)[1]
    listed = {
        (f"cts.contract.{file}", rule)
        for file, rules in re.findall(r"(\w+)\.py\n((?:.*_.*\n)+)", section)
        for rule in re.findall(r"\w+", rules)
    }
    rules = CONTRACTS[name].rules
    assert listed == {(rule.check.__module__, rule.check.__name__) for rule in rules}
    assert [
        rule for rule in rules if not rule.requirement_id.endswith(rule.check.__name__.replace("_", "-"))
    ] == []


@pytest.mark.parametrize(
    "module",
    ["surface.test_present_modes", "display.test_display_properties", "display.test_plane_properties"],
)
def test_a_starting_row_leads_to_its_rules(module):
    docstring = import_module(f"cts.{module}").test_contract.function.__doc__
    rules = re.findall(r"`(\w+)`", docstring)
    assert rules == ["null_array_gives_count", "short_array_returns_incomplete"]
    index, file = re.findall(r"cts/(\S+\.py)", docstring)
    assert all(rule in SOURCES[index] and f"def {rule}(" in SOURCES[file] for rule in rules)
