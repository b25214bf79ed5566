"""A run is red wherever the driver was at fault, however little of it a case saw."""

from xml.etree import ElementTree

import pytest

from tests.results.made_up_runs import command
from tests.rig import run_cli, run_suite
from vkverdict.results.model import TEARDOWN, CaseResult, Status
from vkverdict.running.hangs import Hangs
from vkverdict.running.names import CaseInfo

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
FIFO = f"{MODES}.fifo-is-listed.headless"
NEEDS_A_DEVICE = "vkGetPipelineCacheData.*"
SHORT_DEVICE_LIST = "vkEnumeratePhysicalDevices.short-array-returns-incomplete.one"


@pytest.mark.slow
def test_a_device_that_cannot_be_made_is_missing_and_named_once(faulty, tmp_path):
    run = run_suite("--driver", faulty, "--case", NEEDS_A_DEVICE, "--case", FIFO)
    assert run.exit_code == 1
    assert run.named("Pass") == [FIFO] and not run.named("Skip")
    as_found, _, summary = run.stdout.partition("failures, by likely cause")
    cause = "vkCreateDevice returned VK_ERROR_INITIALIZATION_FAILED"
    assert (as_found.count(cause), summary.count(cause)) == (1, 1)
    assert f"similar   {len(run.named('Missing')) - 1} more" in run.stdout
    assert command("report", run.folder, "-o", tmp_path / "report.html") == 0
    assert "Fails the gate" in (tmp_path / "report.html").read_text()

    assert command("baseline", run.folder, "--update", tmp_path / "known.csv") == 0
    gated = run_suite("--driver", faulty, "--case", NEEDS_A_DEVICE, "--baseline", tmp_path / "known.csv")
    assert gated.exit_code == 0


def test_a_rule_that_only_warns_owns_no_block(faulty):
    cases = [f"--case={name}" for name in (FIFO, f"{MODES}.returns-listed-code.headless")]
    run = run_suite("--driver", faulty, *cases, env={"FAULTY": "no-modes"})
    assert (run.exit_code, run.statuses[FIFO], len(run.named("Warn"))) == (1, "Skip", 1)
    assert run.named("Fail") == [f"{MODES}.valid-call-succeeds.headless.error-surface-lost-khr.any-case"]


@pytest.mark.parametrize(("selected", "status"), [([], "Missing"), (["--case", FIFO], "Skip")])
def test_a_block_names_its_rule_and_is_a_skip_if_that_was_selected(selected, status):
    name = f"{MODES}.every-surface-lists-fifo.headless"
    run = run_suite("--driver=reference", "--inject=fifo-missing", "--case", name, *selected)
    case = run.cases[name]
    assert (run.exit_code, case["status"], case["skip_kind"]) == (1, status, "blocked")
    assert f"{MODES}.fifo-is-listed" in case["reason"]


@pytest.mark.slow
def test_a_call_that_keeps_hanging_is_made_no_more(faulty):
    options = ["--case", NEEDS_A_DEVICE, "--case", FIFO, "--case-timeout=2"]
    run = run_suite("--driver", faulty, *options, env={"FAULTY": "hang", "FAULTY_AT": "device"})
    timeouts = [run.cases[name] for name in run.named("Timeout")]
    assert len(timeouts) == len(run.cases) - 1 > 10 and run.named("Pass") == [FIFO]
    assert all(case["call"].startswith("vkCreateDevice(") for case in timeouts)
    assert sum("not tried" not in case.get("reason", "") for case in timeouts) == 3


def test_a_hang_of_one_rule_or_platform_bars_no_other():
    hangs, result = Hangs(), CaseResult("a", Status.TIMEOUT)

    def hang(rule, variant):
        case = CaseInfo("", f"vkA.{rule}.xcb.{variant}", "xcb", f"vkA.{rule}", False)
        hangs.note_hang(case, "vkDestroySwapchainKHR", result)

    hangs.note_returns("xcb", ["vkDestroySwapchainKHR"])
    for variant in "abcd":
        hang("one", variant)
    hang("two", "a")
    assert hangs.barred("xcb") == {}
    hang("three", "a")
    assert (list(hangs.barred("xcb")), hangs.barred("wayland")) == (["vkDestroySwapchainKHR"], {})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("defect", "moment", "status", "options"),
    [
        ("abort", "unload", "Crash", []),
        ("abort", "unload", "Crash", ["-n", "2"]),
        ("_exit", "unload", "Crash", []),
        ("exit", "destroy", "Crash", []),
        ("hang", "unload", "Timeout", ["--case-timeout=2"]),
        ("segfault", "destroy", "Crash", ["--loader=none"]),
    ],
)
def test_tearing_down_is_a_result(faulty, tmp_path, defect, moment, status, options):
    options = ["--driver", faulty, "--case", FIFO, "--junitxml", tmp_path / "own.xml", *options]
    run = run_suite(*options, env={"FAULTY": defect, "FAULTY_AT": moment})
    assert (run.exit_code, run.statuses) == (1, {FIFO: "Pass", TEARDOWN: status})
    assert (run.folder / "failures.csv").read_text() == f"{TEARDOWN},{status}\n"
    for report in (run.folder / "junit.xml", tmp_path / "own.xml"):
        (error,) = ElementTree.parse(report).iter("error")
        assert ("destructors" if moment == "unload" else "vkDestroyInstance(") in error.text


def test_a_failed_teardown_can_be_merged_listed_and_reproduced(faulty, tmp_path):
    env, options = (
        {"FAULTY": "abort", "FAULTY_AT": "destroy"},
        ["--driver", faulty, f"--case={MODES}.count-*.headless.*"],
    )
    shards = [run_suite(*options, f"--shard={number}/2", env=env).folder for number in (1, 2)]
    assert command("merge", tmp_path / "all", *shards) == 1
    assert "vkDestroyInstance(instance" in run_cli("repro", tmp_path / "all", TEARDOWN).stdout
    gated = run_suite(*options, "--baseline", tmp_path / "all/failures.csv", env=env)
    assert (gated.exit_code, gated.named("ExpectedFail"), gated.results["notes"]) == (0, [TEARDOWN], [])


def test_a_crash_that_needs_earlier_cases_is_no_flake(faulty):
    options = [
        "--driver",
        faulty,
        f"--case={MODES}.[!fo]*.headless*",
        f"--case={MODES}.other-*.headless.repetition",
        "--retries=2",
    ]
    env = {"FAULTY": "abort", "FAULTY_AT": "late"}
    run = run_suite(*options, env=env)
    [crash] = [run.cases[name] for name in run.named("Crash")]
    assert (run.exit_code, run.named("Flake"), len(crash["attempts"])) == (1, [], 5)
    assert "passed alone" in crash["note"]


def test_the_drivers_own_answer_is_judged_unless_a_loader_is_named(faulty):
    options, env = (
        ["--driver", faulty, "--device=Beta", "--case", SHORT_DEVICE_LIST],
        {"FAULTY": "never-incomplete"},
    )
    run = run_suite(*options, env=env)
    assert run.statuses == {SHORT_DEVICE_LIST: "Fail"}
    assert f"./repro '{faulty}'" in run_cli("repro", run.folder, SHORT_DEVICE_LIST).stdout
    assert run_suite(*options, "--loader=libvulkan.so.1", env=env).statuses == {SHORT_DEVICE_LIST: "Pass"}


def test_a_driver_that_needs_a_loader_is_not_accused(faulty):
    run = run_suite("--driver", faulty, "--case", SHORT_DEVICE_LIST, env={"FAULTY": "needs-loader"})
    assert run.exit_code == 0
    assert "The loader answered" in run.cases[SHORT_DEVICE_LIST]["note"]


def test_a_rule_that_fails_only_late_in_a_process_owns_no_block(faulty):
    rules = ("null-array-gives-count", "count-is-elements-written", "elements-are-written")
    options = [f"--case={MODES}.{rule}.headless.*" for rule in rules]
    run = run_suite("--driver", faulty, *options, env={"FAULTY": "wears-out"})
    assert (run.exit_code, set(run.statuses.values()) - {"Skip"}) == (1, {"Pass", "Fail"})
    assert run.named("Fail") == [f"{MODES}.returns-listed-code.headless.any-case"]
    assert [case.get("skip_kind") for case in run.cases.values()].count("blocked") <= 2


def test_a_crash_before_the_first_case_counts(faulty, tmp_path):
    (tmp_path / "once").touch()
    run = run_suite("--driver", faulty, "--case", FIFO, env={"FAULTY_ONCE": tmp_path / "once"})
    assert (run.exit_code, run.statuses) == (1, {FIFO: "Pass", TEARDOWN: "Crash"})
    assert run.cases[TEARDOWN]["call"].startswith("vkCreateInstance(")


def test_a_case_skips_for_the_same_reason_alone_as_behind_others_of_its_command(any_lavapipe):
    def last_for_each_reason(*names):
        cases = run_suite("--driver", any_lavapipe.path, *(f"--case={name}" for name in names)).cases
        return {case.get("reason"): name for name, case in cases.items()}

    last = last_for_each_reason("vkGetPhysicalDeviceProperties2.count-*", f"{MODES}.count-*.surfaceless.*")
    assert len(last) > 3
    assert last_for_each_reason(*last.values()) == last
