"""What a run does for someone who has a failure to fix."""

import re
import shlex
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from tests import rig
from tests.audit.audit_samples import write_spec
from tests.plugin.small_runs import CASES, FIFO, MODES, REFERENCE, ZERO
from tests.results.made_up_runs import case, command, identity, run_of, saved
from tests.rig import child_environment, run_cli, run_suite
from vkverdict import __version__
from vkverdict.plugin import run_folder
from vkverdict.results.store import load_run

NO_FIFO = "--inject=fifo-missing"


def steps_in(output):
    return dict(re.findall(r"^([A-Z][^:\n]+): (.*)", output.partition(" next steps ")[2], re.M))


@pytest.mark.slow
def test_a_red_run_ends_with_steps_that_work_and_a_green_one_with_none(tmp_path):
    red = run_suite(*REFERENCE, NO_FIFO)
    steps = (shlex.split(step.partition("vkverdict ")[2]) for step in steps_in(red.stdout).values())
    repro, report = (run_cli(*step, cwd=tmp_path) for step in steps)
    assert repro.stdout.startswith(f"// Fail: {FIFO}")
    assert report.exit_code == 0 and FIFO in (red.folder / "report.html").read_text()
    assert "next steps" not in run_suite(*REFERENCE).stdout


def test_a_shipped_baseline_is_suggested_only_where_it_helps():
    driver, known = rig.lavapipe("25.0.7"), "--case=vkGetPipelineCacheData.size-is-written-back.one-more"
    steps = steps_in(run_suite(known, driver=driver).stdout)
    assert steps["Expect the 1 known failure of this driver"] == "add --baseline=auto"
    assert "--baseline" not in str(steps_in(run_suite(*REFERENCE, NO_FIFO).stdout))


def test_a_killed_job_has_its_failure_in_the_log_and_can_be_resumed(tmp_path):
    (tmp_path / "stall.py").write_text(
        "import time\n"
        "def pytest_collection_modifyitems(items): items.sort(key=lambda item: 'fifo' not in item.name)\n"
        "def pytest_runtest_setup(item): time.sleep(0 if 'fifo' in item.name else 60)\n"
    )
    killed = tmp_path / "killed"
    options = ["-pno:randomly", "-pstall", *REFERENCE, NO_FIFO, f"--report-dir={killed}"]
    with subprocess.Popen(
        [sys.executable, "-m", "vkverdict", "run", *options],
        cwd=tmp_path,
        env=child_environment(),
        stdout=subprocess.PIPE,
        text=True,
    ) as job:
        found = next((line for line in job.stdout if line.startswith("found")), "")
        job.kill()
    assert found.startswith(f"found  Fail {FIFO}: expected a list with")
    [earlier] = [one for one in load_run(killed).cases if one.verdict != "Missing"]
    resumed = run_suite(*REFERENCE, NO_FIFO, "--resume", killed)
    assert (resumed.exit_code, resumed.named("Fail"), len(resumed.named("Pass"))) == (
        1,
        [FIFO],
        len(CASES) - 1,
    )
    assert resumed.results["complete"] and resumed.cases[FIFO]["seconds"] == earlier.seconds


@pytest.mark.slow
def test_a_resumed_run_is_judged_by_its_own_gate_and_only_on_the_same_driver(tmp_path):
    stopped = run_suite(*REFERENCE, f"--inject={MODES}.short-says-success", "-x")
    assert steps_in(stopped.stdout)["Run the remaining cases"] == f"add --resume={stopped.folder}"
    again = [*REFERENCE, "--resume", stopped.folder]
    other = run_suite(*again)
    assert other.exit_code > 1 and "this run differs: injected" in other.output
    (known := tmp_path / "known.csv").write_text((stopped.folder / "failures.csv").read_text())
    gated = run_suite(*again, f"--inject={MODES}.short-says-success", "--baseline", known, "-n1")
    [name] = stopped.named("Fail")
    assert (
        gated.named("ExpectedFail") == [name]
        and gated.cases[name]["seconds"] == stopped.cases[name]["seconds"]
    )


def test_a_breach_is_printed_when_it_is_found_and_survives_a_resume(tmp_path):
    options = ["--driver=reference", "--inject=mode-query-fails", f"--case={FIFO}"]
    first = run_suite(*options)
    breaches = first.cases[FIFO]["breaches"]
    assert f"found  Fail {breaches[0]}: " in first.stdout
    whole = replace(load_run(first.folder), complete=False)
    cut_short = replace(whole, cases=[one for one in whole.cases if one.name == FIFO])
    for name, stopped in (("whole", whole), ("cut", cut_short)):
        assert run_suite(*options, "--resume", saved(tmp_path / name, stopped)).statuses == first.statuses


@pytest.mark.parametrize(
    ("details", "same_folder", "message"),
    [
        ({"suite_version": __version__}, False, "nothing to resume"),
        ({"suite_version": "0.2.0", "complete": False}, False, "is from vkverdict 0.2.0"),
        ({"suite_version": __version__, "complete": False}, True, "is an input of this run"),
    ],
)
def test_what_cannot_be_resumed_is_refused_and_kept(tmp_path, details, same_folder, message):
    earlier = saved(tmp_path / "earlier", run_of(case(FIFO), **details))
    out = earlier if same_folder else tmp_path / "out"
    done = run_cli("run", *REFERENCE, "--resume", earlier, "--report-dir", out, cwd=tmp_path)
    assert done.exit_code > 1 and message in done.output
    assert load_run(earlier).cases[0].name == FIFO


@pytest.mark.slow
def test_a_commands_or_an_extensions_name_selects_its_cases(capsys, tmp_path):
    def printed(*arguments):
        assert command(*arguments) == 0
        return capsys.readouterr().out.splitlines()

    assert printed("list", MODES) == printed("list", f"{MODES}.*")
    hdr = printed("list", "VK_EXT_hdr_metadata")
    assert any(name.startswith("vkSetHdrMetadataEXT.") for name in hdr) and FIFO not in hdr
    names = ["vkGetDrmDisplayEXT", "--case=VK_EXT_tooling_info"]
    assert run_cli("run", "--driver=reference", *names, "--report-dir=out", cwd=tmp_path).exit_code == 0
    ran = [one.name for one in load_run(tmp_path / "out").cases]
    assert ran == printed("list", "vkGetDrmDisplayEXT", "VK_EXT_tooling_info")
    assert "Did you mean VK_KHR_swapchain?" in run_suite("--case=VK_KHR_swapchian", "--co").output
    for name in (MODES, "VK_KHR_surface"):
        assert sum(".fifo-is-listed (" in line for line in printed("explain", name)) == 1


def test_explain_lists_the_cases_only_with_v(capsys):
    assert command("explain", ZERO) == 0
    brief = capsys.readouterr().out
    assert len(brief.splitlines()) <= 12 and "releases     added in 0.1.0" in brief
    assert command("explain", "-v", ZERO) == 0
    assert capsys.readouterr().out.count(".short-array-returns-incomplete.") > 10


def test_diff_and_history_show_each_cause_once(tmp_path, capsys):
    names = [f"vkA.rule{number}" for number in range(40)]
    crashes = [case(name, "Crash", signal="SIGSEGV", call="vkA(gpu)") for name in names]
    old = saved(tmp_path / "1", run_of(*map(case, names), case("vkB.other")))
    failure = case("vkB.other", "Fail", requirement="vkB.other")
    new = saved(tmp_path / "2", run_of(*crashes, failure, driver=identity(driver_info="2")))
    for arguments in (["diff", old, new], ["history", tmp_path]):
        for verbose, shown in (([], 1), (["-v"], 40)):
            command(*arguments, *verbose)
            text = capsys.readouterr().out
            assert (text.count("vkA.rule"), text.count("vkB.other"), "39 more" in text) == (
                shown,
                1,
                not verbose,
            )


def test_merge_gives_the_failures_and_the_verdict(tmp_path, capsys):
    part = saved(tmp_path / "part", run_of(case("vkA.good"), case("vkA.bad", "Fail", observed="2")))
    assert command("merge", tmp_path / "out", part) == 1
    text = capsys.readouterr().out
    assert (
        "FAIL vkA.bad\n  observed  2\n" in text and "Fails the gate. acme Acme 1.2.3: 1 Pass, 1 Fail" in text
    )


def test_two_drivers_get_their_own_names_in_junit_xml(tmp_path):
    run = run_suite(*REFERENCE, "--junit-prefix=acme", "-o", "junit_suite_name=lab")
    for _ in range(2):  # The second time, it must still know the file as its own.
        assert command("merge", tmp_path / "out", run.folder) == 0
    for folder in (run.folder, tmp_path / "out"):
        [suite] = ElementTree.parse(folder / "junit.xml").getroot()
        assert suite.get("name") == "lab (simulated driver)"
        assert {test.get("classname") for test in suite.iter("testcase")} == {f"acme.{MODES}"}


def test_following_a_rerun_line_leaves_latest_alone(tmp_path):
    (tmp_path / "elsewhere.py").write_text(
        f"import {run_folder.__name__} as module\nmodule.INSTALLED = True\n"
    )
    run_cli("run", "-pelsewhere", *REFERENCE, NO_FIFO, cwd=tmp_path)
    first = (latest := tmp_path / "reports/latest").resolve()
    [rerun] = [one.rerun for one in load_run(latest).cases if one.rerun]
    assert (
        run_cli("run", "-pelsewhere", *shlex.split(rerun.partition(" run ")[2]), cwd=tmp_path).exit_code == 1
    )
    assert latest.resolve() == first and len(list(latest.parent.glob("2*"))) == 2


def test_a_path_in_a_checkout_names_the_installed_file(tmp_path):
    for name in ("vkverdict/__init__.py", "cases/page.toml", "cts/surface/test_present_modes.py"):
        (tmp_path / "checkout" / name).parent.mkdir(parents=True)
        (tmp_path / "checkout" / name).touch()
    path = f"checkout/cts/surface/test_present_modes.py::{FIFO}"
    assert run_cli("run", "--driver=reference", path, "--report-dir=out", cwd=tmp_path).exit_code == 0
    assert [one.name for one in load_run(tmp_path / "out").cases] == [FIFO]


@pytest.mark.parametrize("form", [[], ["--markdown"]])
def test_repro_quotes_the_spec(tmp_path, capsysbinary, monkeypatch, form):
    monkeypatch.setattr("vkverdict.audit.quotes.spec_sentences", lambda _, rule: [f"The words of {rule}."])
    write_spec(tmp_path / "spec", "")
    stored = rig.CHECKOUT / "tests/repro/stored/second-release.json"
    failed = next(one for one in load_run(stored).cases if one.trace)
    assert command("repro", stored, failed.name, "--spec", tmp_path / "spec", *form) == 0
    assert f"The words of {failed.requirement}.".encode() in capsysbinary.readouterr().out
    assert command("repro", stored, failed.name, "--spec", tmp_path / "absent") == 2
