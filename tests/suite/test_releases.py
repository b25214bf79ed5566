"""The record of what each release added and changed."""

import fnmatch
import tomllib

import pytest

from tests.results.made_up_runs import case, identity, run_of
from vkverdict import __version__
from vkverdict.catalogue import releases
from vkverdict.catalogue.releases import ADDED, CHANGED, Entry
from vkverdict.errors import SetupError
from vkverdict.results.model import ANY_CASE, TEARDOWN
from vkverdict.tracking import record_release
from vkverdict.tracking.record_release import (
    changed_in_baselines,
    changed_in_runs,
    current_levels,
    record_for,
)

FIFO = "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.xcb"


def test_the_cases_do_not_change_unless_the_version_does():
    advice = "the record is stale: see docs/development/releases.md"
    assert releases.releases()[-1] == __version__, advice
    recorded = releases.recorded(__version__)
    changed = [name for name, entry in recorded.items() if entry.kind == CHANGED]
    assert (
        sorted(set(record_for(__version__, current_levels(), changed).items()) ^ {*recorded.items()}) == []
    ), advice


def test_every_declared_pattern_names_a_result():
    names = [*current_levels(), TEARDOWN, "vkA.rule" + ANY_CASE]
    declared = tomllib.loads(releases.DECLARED.read_text())
    assert [one for patterns in declared.values() for one in patterns if not fnmatch.filter(names, one)] == []


def test_a_recorded_release_is_not_rewritten_by_accident():
    with pytest.raises(SetupError, match="Raise __version__"):
        record_release.main([])


def test_a_new_case_a_new_level_and_a_lost_name_are_detected():
    levels = {name: entry.level for name, entry in releases.recorded("0.1.0").items()}
    assert len(levels) == 6058 and record_for("0.1.1", levels, ()) == {}
    record = record_for("0.1.1", levels | {FIFO: "should", "vkA.new": "must"}, ())
    assert record == {FIFO: Entry(CHANGED, "should"), "vkA.new": Entry(ADDED, "must")}
    assert releases.parse_record(releases.record_text(record)) == record
    del levels[FIFO]
    with pytest.raises(SetupError, match="was released and is gone"):
        record_for("0.1.1", levels, ())


def test_a_changed_verdict_is_detected_in_runs_of_one_driver_and_in_baselines(tmp_path):
    old = run_of(case("same"), case("stricter"), case("flaky"), case("unrun"))
    new = run_of(
        case("same"), case("stricter", "Fail"), case("flaky", "Fail", "Flake"), case("unrun", "Missing")
    )
    assert changed_in_runs(old, new) == {"stricter"}
    with pytest.raises(SetupError, match="one driver"):
        changed_in_runs(old, run_of(driver=identity(driver_info="Acme 2")))
    for name, text in {"old": "a,Fail\nb,Fail\nc,Fail\n", "new": "a,Fail\nb,Crash\nd,Fail\n"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "acme.csv").write_text(text)
    assert changed_in_baselines(tmp_path / "old", tmp_path / "new") == {"b", "c", "d"}


def test_a_rule_knows_its_releases():
    rule = "vkCreateSwapchainKHR.window-in-use-is-refused.xcb"
    assert releases.history_of([f"{rule}.other-surface"]).startswith(
        "added in 0.1.0; verdicts last changed in"
    )
    assert str(next(releases.changes_to("vkDestroyInstance.process-ends-cleanly", after="0.1.0"))).endswith(
        "(a failure while the driver's process ends is a result)"
    )
