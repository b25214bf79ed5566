"""Rare and unsteady defects over lavapipe. None may end as a green run that says nothing."""

from xml.etree import ElementTree

import pytest

from tests.results.made_up_runs import command
from tests.rig import run_suite
from tests.rig.programs import x_server
from vkverdict.api import vk
from vkverdict.drivers.finding import find_drivers
from vkverdict.gate.shards import shard_of
from vkverdict.results.model import TEARDOWN

pytestmark = pytest.mark.slow


PRESENT = "vkQueuePresentKHR.acquired-image-is-presented.xcb"
BLOCKED = "vkAcquireNextImageKHR.held-image-is-not-returned.xcb"
DEVICE_LOST = "vkQueuePresentKHR.valid-call-succeeds.xcb.error-device-lost.any-case"
FIFO = "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.xcb"


@pytest.fixture
def run(wrapper, any_lavapipe, tmp_path):
    library = find_drivers(str(any_lavapipe.path))[0].library

    def start(defect, *options, result=vk.VK_ERROR_DEVICE_LOST, **variables):
        (tmp_path / "once").touch()
        env = {"WRAPPED": library, "DEFECT": defect, "ONCE": tmp_path / "once", "RESULT": int(result)}
        return run_suite("--driver", wrapper, *options, env=env | variables)

    return start


@pytest.mark.parametrize(("pause", "options"), [(3, []), (7, ["--case-timeout=6"])])
def test_a_crash_stands_though_the_server_then_stalls(run, pause, options):
    with x_server() as (server, desktop):
        crashed = run(
            "crash-and-server-stall", "--case", PRESENT, *options, SERVER=server.pid, PAUSE=pause, **desktop
        )
    assert (crashed.exit_code, crashed.statuses) == (1, {PRESENT: "Crash"})


def test_a_wrong_answer_stands_though_the_machine_stalls(run):
    failed = run("fifo-vanishes-in-a-stall", "--case", FIFO, "--case-timeout=12", PAUSE=2)
    assert (failed.exit_code, failed.statuses) == (1, {FIFO: "Fail"})


@pytest.mark.parametrize("options", [[], ["--repeat=5"]])
def test_a_lost_surface_needs_evidence_of_a_change(run, options):
    failed = run("first-present-fails", "--case", PRESENT, *options, result=vk.VK_ERROR_SURFACE_LOST_KHR)
    assert (failed.exit_code, failed.statuses) == (1, {PRESENT: "Fail"})
    assert "VK_ERROR_SURFACE_LOST_KHR" in failed.stdout


@pytest.mark.parametrize("result", [vk.VK_ERROR_OUT_OF_DATE_KHR, vk.VK_ERROR_OUT_OF_HOST_MEMORY], ids=repr)
def test_an_error_that_may_come_at_any_time_is_a_flake_in_every_report(run, result):
    flaky = run("one-present-fails", "--case", PRESENT, result=result)
    assert (flaky.exit_code, flaky.statuses) == (0, {PRESENT: "Flake"})
    assert flaky.cases[PRESENT]["attempts"][1]["verdict"] == "Pass"
    for report in (flaky.stdout, ElementTree.parse(flaky.folder / "junit.xml").findtext(".//testcase/*")):
        assert f"2: Pass (run again: vkQueuePresentKHR returned {result!r}: " in report


@pytest.mark.parametrize(
    ("skips", "statuses"),
    [
        ("offered-value-is-usable.xcb.clipped", {BLOCKED: "Skip", DEVICE_LOST: "Fail"}),
        ("^vkQueuePresentKHR", {BLOCKED: "Missing"}),
    ],
)
def test_a_case_in_a_skips_list_owns_no_fault(run, tmp_path, skips, statuses):
    (tmp_path / "skips").write_text(skips)
    lost = run("one-present-fails", "--case", BLOCKED, "--skips", tmp_path / "skips")
    assert (lost.exit_code, lost.statuses) == (1, statuses)
    assert "vkQueuePresentKHR returned VK_ERROR_DEVICE_LOST" in lost.cases[BLOCKED]["reason"]


def test_a_rule_that_fails_for_another_reason_owns_no_fault(run, tmp_path):
    other = ["--inject=swapchain-refuses-listed-mode", "--case=*.offered-value-is-usable.xcb*"]
    assert command("baseline", run("", *other).folder, "--update", tmp_path / "known.csv") == 0
    lost = run("one-present-fails", "--case", BLOCKED, *other, "--baseline", tmp_path / "known.csv")
    assert (lost.exit_code, lost.named("Fail")) == (1, [DEVICE_LOST])


def test_a_block_is_a_skip_only_if_the_gate_knows_its_owner(run, tmp_path):
    unseen = run("every-present-fails", "--case", BLOCKED)
    assert (unseen.exit_code, unseen.statuses) == (1, {BLOCKED: "Missing"})
    assert f"{PRESENT} fails for that, and is neither in this run nor in a baseline" in unseen.stdout

    both = "--case", BLOCKED, "--case", PRESENT
    assert run("every-present-fails", *both).statuses == {BLOCKED: "Skip", PRESENT: "Fail"}

    (tmp_path / "known.csv").write_text(f"{PRESENT},Fail")
    known = run(
        "every-present-fails", "--case", BLOCKED, "--case", FIFO, "--baseline", tmp_path / "known.csv"
    )
    assert (known.exit_code, known.statuses) == (0, {BLOCKED: "Skip", FIFO: "Pass"})

    shards = [
        run("every-present-fails", *both, f"--shard={shard_of(name, 99)}/99") for name in (BLOCKED, PRESENT)
    ]
    assert [shard.statuses for shard in shards] == [{BLOCKED: "Skip"}, {PRESENT: "Fail"}]


def test_an_owner_that_failed_before_its_turn_does_not_pass_in_it(run):
    failed = run("first-present-fails", "--case", BLOCKED, "--case", PRESENT)
    assert (failed.exit_code, failed.statuses) == (1, {BLOCKED: "Skip", PRESENT: "Fail"})


def test_a_named_platform_that_the_device_cannot_present_to_is_an_error(run):
    lacking = run("supports-no-surface", "--platform=xcb", "-k", "PresentModes or CreateXcb")
    assert lacking.exit_code == 4
    assert (
        "the platform xcb is not available (driver lacks: a queue family that can present" in lacking.stdout
    )
    assert "judged on xcb" not in lacking.stdout
    unneeded = run("supports-no-surface", "--platform=xcb", "--case=vkCreateXcbSurfaceKHR.creation-gives-*")
    assert unneeded.exit_code == 0


@pytest.mark.parametrize(
    ("extension", "selection", "is_red"),
    [
        ("VK_KHR_swapchain", "(Acquire or GroupPresentCapabilities) and not headless", True),
        (
            "VK_KHR_incremental_present",
            "test_extensions and not headless",
            True,
        ),
        ("VK_KHR_swapchain_mutable_format", "test_extensions and not headless", True),
        ("VK_KHR_xcb_surface", "vkCreateXcbSurfaceKHR", True),
        ("VK_KHR_swapchain", "GroupPresentCapabilitiesKHR.output", False),
        ("VK_KHR_swapchain", "vkEnumerateDeviceLayerProperties", False),
    ],
)
def test_a_required_extension_must_be_tested_if_cases_need_it(run, extension, selection, is_red):
    options = "--require", extension, "-k", f"({selection}) or vkEnumerateDeviceLayerProperties"
    done = run("", *options, PATH="/nowhere")
    assert (done.exit_code, done.named("Fail")) == ((1, [f"gate.require.{extension}"]) if is_red else (0, []))
    assert "judged on xcb" not in done.stdout
    assert ("no X11 server" in done.stdout) == is_red


def test_a_case_option_that_judges_nothing_is_named(run):
    unjudged, other = "vkGetDisplayModePropertiesKHR.count-*", FIFO.replace("xcb", "xlib")
    done = run("", "--platform=xcb", "--case", FIFO, "--case", unjudged, "--case", other)
    verdict = done.stdout.partition("= verdict =")[2]
    assert done.exit_code == 0 and FIFO not in verdict
    assert f"{unjudged} judged nothing: driver lacks: VK_KHR_display" in verdict
    assert f"{other} judged nothing: other options leave its cases out" in verdict


def test_an_error_while_a_later_process_starts_is_not_lost(run):
    failed = run("first-instance-of-later-process-fails", "--case", FIFO, "--repeat=2")
    assert (failed.exit_code, failed.statuses) == (1, {FIFO: "Pass", TEARDOWN: "Missing"})
    assert failed.cases[TEARDOWN]["reason"].startswith("vkCreateInstance returned VK_ERROR_")


def test_no_process_inherits_a_loaded_driver(run):
    assert run("refuses-after-fork", "--case", FIFO, "--repeat=2").statuses == {FIFO: "Pass"}


def test_a_constructor_that_hangs_on_a_later_load_is_a_timeout(run):
    hung = run("hangs-on-later-load", "--case", FIFO, "--repeat=2", "--case-timeout=2")
    assert (hung.statuses[FIFO], hung.cases[FIFO]["call"]) == ("Timeout", "loading the driver")
