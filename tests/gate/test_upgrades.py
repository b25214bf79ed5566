"""A gate across releases of the suite, and losses that a baseline accepts."""

import json

import pytest

from tests.plugin.small_runs import CASES, FIFO, REFERENCE
from tests.results.made_up_runs import case, command, identity, run_of, saved
from tests.rig import CHECKOUT, run_suite
from vkverdict import __version__
from vkverdict.gate.origin import Origin, read_with_origin
from vkverdict.gate.policy import Gate
from vkverdict.results.store import load_run

# What 0.2.0 did to them.
ADDED = "vkCreateSwapchainKHR.name-can-be-removed.headless"
CHANGED = "vkCreateSwapchainKHR.window-in-use-is-refused.xcb.other-surface"
UNCHANGED = "vkAnother.rule"


@pytest.fixture
def known(tmp_path):
    return tmp_path / "known.csv"


def gate_for(known, text, **settings):
    known.write_text(text)
    entries, origin = read_with_origin([known])
    return Gate(entries, baseline_origin=origin, **settings)


@pytest.mark.parametrize(
    ("result", "red", "allowed"),
    [
        (case(ADDED, "Fail"), "Fail", "ExpectedFail"),
        (case(CHANGED, "Warn"), "UnexpectedImprovement(Warn)", "Warn"),
        (case(UNCHANGED, "Fail"), "Fail", "Fail"),
        (case(ADDED, "Missing", reason="the server died"), "Missing", "Missing"),
        (case(ADDED, "Missing", suite_error=True), "Missing", "Missing"),
    ],
)
def test_only_what_the_suite_changed_is_marked_and_can_be_allowed(known, result, red, allowed):
    text = f"# Known failures of acme 1, written by vkverdict 0.1.0.\n\n{CHANGED},Fail\n"
    marked = gate_for(known, text).judge(result)
    assert (marked.label, bool(marked.suite_change)) == (red, red != allowed)
    assert gate_for(known, text, allow_suite_changes=True).judge(result).label == allowed
    current = gate_for(known, text.replace("0.1.0", __version__), allow_suite_changes=True).judge(result)
    assert (current.label, current.suite_change) == (red, "")


@pytest.mark.parametrize(
    ("text", "release", "is_recorded"),
    [
        (f"{CHANGED},Fail\n", "0.1.0", False),
        (f"{ADDED},Fail\n", "0.2.0", False),
        ('"# Known failures of acme 1 (a, b)"," written by vkverdict 0.2.0."\n', "0.2.0", True),
    ],
)
def test_the_release_of_a_baseline(known, text, release, is_recorded):
    known.write_text(text)
    assert read_with_origin([known])[1] == Origin(release, str(known), is_recorded)


def test_an_update_records_the_driver_and_the_release_and_keeps_what_people_wrote(known, tmp_path):
    def updated(text, **details):
        known.write_text(text)
        run = run_of(case("a", "Fail"), suite_version="0.3.0", **details)
        assert command("baseline", saved(tmp_path / "run", run), "--update", known) == 0
        return known.read_text()

    current = "# Known failures of acme Acme 1.2.3, written by vkverdict 0.3.0.\n\na,Fail\n"
    older = current.replace("1.2.3", "1.0").replace("0.3.0", "0.2.0")
    for text in (
        "",
        "# Known failures of acme Acme 1.0 (LLVM 15, x).\n\na,Fail\n",
        "a,Fail\n",
        older,
        current,
    ):
        assert updated(text) == current
    assert "0.2.0" in updated(older, shard="1/2")
    own = "# Known failures of acme Acme 1.0, on the machine in the lab.\n"
    assert own in updated(own + "a,Fail\n")


def test_the_two_releases_that_shared_a_version_are_told_apart():
    stored = (CHECKOUT / f"tests/repro/stored/{name}-release.json" for name in ("first", "second"))
    assert [load_run(path).suite_version for path in stored] == ["0.1.0", "0.2.0"]


def test_the_documented_upgrade_is_green_throughout(known):
    new = "vkGetPhysicalDeviceDisplayPropertiesKHR.name-outlasts-the-plug"
    options = [
        "--driver=reference",
        f"--case={new}",
        "--inject=display-names-share-a-buffer",
        "--baseline",
        known,
    ]
    known.write_text("# Known failures of vkverdict reference 0.1.0 (simulated).\n")
    red = run_suite(*options)
    assert red.exit_code == 1 and "suite     vkverdict 0.2.0 added this case; " in red.stdout
    allowed = run_suite(*options, "--allow-suite-changes")
    assert allowed.exit_code == 0 and f"[{new}]" in allowed.stdout.partition("the suite is newer =")[2]
    assert command("baseline", allowed.folder, "--update", known) == 0
    after = run_suite(*options)
    assert (after.exit_code, after.statuses) == (0, {new: "ExpectedFail"})


def test_a_loss_can_be_accepted(known, tmp_path):
    gone = "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.xcb"
    (skips := tmp_path / "skips").write_text("fifo-is-listed")
    known.write_text("")
    earlier = saved(tmp_path / "earlier", run_of(*map(case, [*CASES, gone])))
    options = [*REFERENCE, "--since", earlier, "--skips", skips, "--baseline", known]
    red = run_suite(*options)
    assert red.named("Missing") == [FIFO, gone]
    assert command("baseline", red.folder, "--update", known) == 0
    accepted = known.read_text()
    assert f"# No longer tested: not in the run\n{gone},Skip\n" in accepted
    green = run_suite(*options)
    assert (green.exit_code, green.named("Skip")) == (0, [FIFO, gone])
    assert command("baseline", green.folder, "--update", known, "--prune") == 0
    assert known.read_text() == accepted


def test_a_skip_in_a_results_csv_accepts_no_loss(known):
    gate = gate_for(known, "a,Skip,0.01\n", passed_before=frozenset("a"))
    assert gate.judge(case("a", "Skip")).label == gate.absent("a").label == "Missing"


def two_releases(folder, later_build):
    for day, (release, build, verdict) in enumerate([("0.1.0", "1", "Fail"), ("0.2.0", later_build, "Warn")]):
        run = run_of(case(CHANGED, verdict), driver=identity(driver_build_id=build), suite_version=release)
        run.started = f"2026-01-1{day}T00:00:00Z"
        saved(folder / release, run)
    return folder / "0.1.0", folder / "0.2.0"


@pytest.mark.parametrize(("build", "kind"), [("1", "suite_changes"), ("2", "fixes")])
def test_diff_says_that_the_judge_changed(tmp_path, capsys, build, kind):
    runs = two_releases(tmp_path, build)
    command("diff", *runs, "--format=json")
    [change] = json.loads(capsys.readouterr().out)[kind]
    assert change["suite_change"] == "vkverdict 0.2.0 changed this case's verdicts"
    for form in ("text", "markdown"):
        command("diff", *runs, "--format", form)
        assert "different releases of vkverdict (0.1.0, 0.2.0)" in capsys.readouterr().out


def test_history_says_so_too_and_sees_no_flake(tmp_path, capsys):
    two_releases(tmp_path, "1")
    command("history", tmp_path)
    text = capsys.readouterr().out
    assert "different releases" in text and "suite          vkverdict 0.2.0 changed" in text
    assert "flaked" not in text
