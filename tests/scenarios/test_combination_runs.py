"""The rule on combinations, on lavapipe with injected faults."""

import pytest

from tests import rig
from vkverdict.scenarios.combinations import RULE
from vkverdict.scenarios.description import Scenario

pytestmark = pytest.mark.slow
ON_XCB = f"{RULE}.xcb"
FAULTS = "--inject=timing-follows-null-ids", "--inject=acquire-needs-family-0"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """With one of its two crashes in the baseline."""
    (baseline := tmp_path_factory.mktemp("known") / "known.csv").write_text(f"{ON_XCB}.queue,Crash\n")
    options = f"--case={ON_XCB}.*", f"--baseline={baseline}", "--baseline=auto"
    return rig.run_suite(*FAULTS, *options, driver=rig.lavapipe())


def test_a_known_crash_hides_no_other(run):
    assert run.statuses[f"{ON_XCB}.queue"] == "ExpectedFail"
    assert run.cases[f"{ON_XCB}.queue"]["note"] == "It needs family=1, and no other choice."
    assert (run.exit_code, run.statuses[f"{ON_XCB}.ids-with-timing"]) == (1, "Crash")
    for variant in ("plain", "ids", "timing", "queue-with-ids", "hand-over-with-timing", "unreduced"):
        assert run.statuses[f"{ON_XCB}.{variant}"] == "Pass"


def test_the_failure_holds_its_reduced_scenario(run):
    scenario = Scenario.from_json(run.cases[f"{ON_XCB}.ids-with-timing"]["trace"]["scenario"])
    assert [step.action for step in scenario.steps] == ["create", "frames"]
    assert scenario.steps[1].options.keys() == {"ids", "timing"}


def test_debugging_plays_the_reduced_scenario(run):
    assert rig.run_cli("repro", run.folder, f"{ON_XCB}.queue", "--debug").exit_code not in (0, 1, 2, 3)
