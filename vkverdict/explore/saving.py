"""Saves failures as a suite of their own, with a C reproducer for each, and names their results."""

from dataclasses import replace
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.explore.failures import Failure
from vkverdict.repro.program import reproducer
from vkverdict.results.atomic import write_atomically
from vkverdict.results.model import CaseResult, Identity
from vkverdict.scenarios.combinations import RULE

SUITE = "explored"
_TEST_FILE = '''"""Each file in scenarios/ is a case."""

from pathlib import Path

from vkverdict.testing import scenario_cases

test_scenarios = scenario_cases(Path(__file__).with_name("scenarios"))
'''


def case_name(platform: str, name: str) -> str:
    return f"{RULE}.{platform}.{name}"


def scenario_file(folder: Path, failure: Failure) -> Path:
    return folder / SUITE / "cts" / "scenarios" / f"{failure.name}.json"


def results_of(failure: Failure) -> dict[str, CaseResult]:
    """By the case that plays the failure's file."""
    named = {case_name(platform, failure.name): result for platform, result in failure.results.items()}
    steps = f"The scenario: {'; '.join(failure.scenario.lines())}."
    for name, result in named.items():
        result = replace(result, area=SUITE, note=f"{steps} {result.note}".strip())
        named[name] = replace(result, met_in=name) if result.met_in else replace(result, name=name)
    return named


def save_scenario(folder: Path, failure: Failure) -> None:
    (file := scenario_file(folder, failure)).parent.mkdir(parents=True, exist_ok=True)
    write_atomically(file, failure.scenario.to_json())
    write_atomically(folder / SUITE / "cts" / "test_scenarios.py", _TEST_FILE)


def save_reproducer(folder: Path, result: CaseResult, identity: Identity) -> str:
    """Returns the file, or why there is none."""
    if not result.trace:
        return "none, since no call failed"
    try:
        program = reproducer(result, identity)
    except SetupError as error:
        return str(error)
    (file := folder / SUITE / "reproducers" / f"{result.name}.c").parent.mkdir(parents=True, exist_ok=True)
    write_atomically(file, program)
    return str(file)
