"""The gate from the outside, on the reference driver."""

import json
import subprocess
from xml.etree import ElementTree

import pytest

from tests.plugin.small_runs import CASES, CRASH_AT_ZERO, FIFO, MODES, ONE, ONE_SHORT, REFERENCE, SWEEP, ZERO
from tests.results.made_up_runs import case, command, identity, run_of, saved
from tests.rig import child_environment, run_cli, run_suite
from vkverdict import paths
from vkverdict.gate.policy import Gate
from vkverdict.plugin.config_file import complete_values
from vkverdict.plugin.plan import Plan


def test_one_fault_turns_a_green_gate_red_and_names_its_rule(tmp_path):
    known, flawed = tmp_path / "known.csv", [*REFERENCE, "--inject", f"{MODES}.short-says-success"]
    first = run_suite(*flawed)
    assert first.exit_code == 1
    assert command("baseline", first.folder, "--update", known, "--reason", "bug 7") == 0

    green = run_suite(*flawed, "--baseline", known)
    assert green.exit_code == 0
    assert green.named("ExpectedFail") == first.named("Fail") != []
    assert "bug 7" in green.stdout

    red = run_suite("--inject", "fifo-missing", *flawed, "--baseline", known, "--junit-failures-only")
    assert red.exit_code == 1
    assert red.named("Fail", "Crash", "Missing") == [FIFO]
    assert [test.get("name") for test in ElementTree.parse(red.folder / "junit.xml").iter("testcase")] == [
        FIFO
    ]
    assert red.stdout.count("\n  rule  ") == 1


def test_a_config_file_with_every_kind_of_list(tmp_path):
    (tmp_path / "ci").mkdir()
    (tmp_path / "ci/known.csv").write_text(f"{ONE},Fail\n{SWEEP},Fail\n{FIFO[:-1]},Fail\n")
    (tmp_path / "ci/skips").write_text("one-short$\n")
    (tmp_path / "ci/flakes").write_text("sweep\n")
    saved(tmp_path / "before", run_of(case(ONE_SHORT), case(FIFO), case("vkGone.rule")))
    (tmp_path / "vkverdict.toml").write_text(
        'baseline = ["ci/known.csv", "auto"]\nskips = "ci/skips"\nflakes = "ci/flakes"\nsince = "before"\n'
        'require = "VK_KHR_surface,VK_ACME_nothing"\nretries = 2\nreport-dir = "out"\n',
        "utf-16",
    )
    run = run_cli("run", *REFERENCE, "--inject", CRASH_AT_ZERO, cwd=tmp_path)
    cases = {each["name"]: each for each in json.loads((tmp_path / "out/results.json").read_text())["cases"]}
    assert {name: each["status"] for name, each in cases.items()} == {
        FIFO: "Pass",
        ZERO: "Crash",
        ONE: "UnexpectedImprovement(Pass)",
        ONE_SHORT: "Missing",
        SWEEP: "KnownFlake",
        "vkGone.rule": "Missing",
        "gate.require.VK_ACME_nothing": "Fail",
    }
    assert run.exit_code == 1
    assert len(cases[ZERO]["attempts"]) == 3
    for told in (
        f"the nearest is {FIFO}",
        "No baseline is shipped",
        "MISSING vkGone.rule",
        "VK_ACME_nothing",
    ):
        assert told in run.stdout

    rerun = cases[ZERO]["rerun"] + " --report-dir=again"
    again = subprocess.run(rerun, shell=True, cwd=tmp_path, env=child_environment(), capture_output=True)
    assert (again.returncode, (tmp_path / "again/results.csv").read_text().count("\n")) == (1, 1)


def test_a_missing_extension_alone_fails_the_run():
    run = run_suite(*REFERENCE, "--require", "VK_ACME_nothing")
    assert (run.exit_code, run.named("Pass")) == (1, sorted(CASES))


def test_repeats_are_reported_with_their_rate():
    run = run_suite("--driver=reference", "--case", ZERO, "--inject", CRASH_AT_ZERO, "--repeat", "3")
    assert "3 of 3 failed (100%)" in run.stdout
    assert "3 of 3 failed (100%)" in (run.folder / "junit.xml").read_text()


def test_baseline_auto_takes_the_file_for_the_driver(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "BASELINES", tmp_path)
    (tmp_path / "acme-1.2.3.csv").write_text("a,Fail\n")
    for asked, label in ((["auto"], "ExpectedFail"), ([], "Fail")):
        plan = Plan(complete_values({"baseline": asked, "config": "none"}), Gate(), "")
        plan.adopt_shipped_baseline(identity())
        assert (plan.gate.judge(case("a", "Fail")).label, plan.notes) == (label, [])


@pytest.mark.parametrize(
    ("preloaded", "asked", "labels"),
    [
        (["libasan.so", "libacme_shim.so"], ["auto"], ["ExpectedFail", "Skip"]),
        (["libacme_shim.so"], [], ["Fail", "Fail"]),
        (["libasan.so"], ["auto"], ["Fail", "Fail"]),
    ],
)
def test_a_shims_baseline_and_skips_hide_nothing_without_it(tmp_path, monkeypatch, preloaded, asked, labels):
    monkeypatch.setattr(paths, "BASELINES", tmp_path)
    (tmp_path / "acme-1.2.3.preload-shim.csv").write_text("a,Fail\n")
    (tmp_path / "preload-shim.skips").write_text("^b\n")
    plan = Plan(complete_values({"baseline": asked, "config": "none"}), Gate(), "")
    plan.adopt_shipped_baseline(identity(preloaded=preloaded))
    assert [plan.gate.judge(plan.gate.left_out(name) or case(name, "Fail")).label for name in "ab"] == labels


@pytest.mark.parametrize(
    ("option", "content", "message"),
    [("--baseline", "a,Fail\nb,Broken\n", "file:2: 'Broken'"), ("--since", "{}", "not a vkverdict results")],
)
def test_a_bad_file_stops_the_run_before_any_case(tmp_path, option, content, message):
    (tmp_path / "file").write_text(content)
    run = run_suite(*REFERENCE, option, tmp_path / "file")
    assert run.exit_code >= 2
    assert message in run.stderr and "Traceback" not in run.output
    assert not list(run.folder.glob("*"))


def test_stopping_at_the_first_failure_accuses_no_other_case():
    run = run_suite(*REFERENCE, "--inject", f"{MODES}.short-says-success", "-x")
    assert (run.exit_code, len(run.named("Fail")), run.named("Missing")) == (1, 1, [])
    assert not run.results["complete"]
