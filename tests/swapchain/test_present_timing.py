"""No software driver has the timing extensions, so their cases run against simulations."""

import pytest

from tests import rig
from vkverdict.faults.overlay import known_injections

pytestmark = pytest.mark.slow


PAST_TIMES = "vkGetPastPresentationTimingGOOGLE"


@pytest.mark.parametrize("simulation", ["target-times-simulated", "timing-queue-simulated", "hdr-simulated"])
def test_the_cases_pass_on_a_correct_simulation(any_lavapipe, simulation):
    """selfcheck would accept a Skip here."""
    cases = [f"--case={one}" for one in known_injections()[simulation].reaches if one != "*latest-ready"]
    platform = "wayland" if simulation == "hdr-simulated" else "xcb"
    run = rig.run_suite(f"--inject={simulation}", f"--platform={platform}", *cases, driver=any_lavapipe)
    assert len(run.statuses) > 6
    # The simulation's time domains never change, so their counter has nothing to follow.
    idle = {"vkGetSwapchainTimeDomainPropertiesEXT.counter-follows-the-answer.xcb": "Skip"}
    assert run.statuses == {name: idle.get(name, "Pass") for name in run.statuses}


def test_a_count_array_fault_in_a_timing_query_fails_only_its_own_rule(any_lavapipe):
    injections = "--inject=target-times-simulated", f"--inject={PAST_TIMES}.count-written-too-wide"
    run = rig.run_suite(*injections, f"--case={PAST_TIMES}.*.xcb", driver=any_lavapipe)
    failed = [name for name, status in run.statuses.items() if status not in ("Pass", "Skip")]
    assert failed == [f"{PAST_TIMES}.nothing-written-past-capacity.xcb"]


def test_a_reproducer_does_not_judge_reports_that_it_has_not_waited_for(any_lavapipe):
    case = "vkGetPastPresentationTimingEXT.report-names-its-time-domain.xcb"
    run = rig.run_suite("--inject=report-has-constant-time-domain", f"--case={case}", driver=any_lavapipe)
    program = rig.run_cli("repro", run.folder, case).stdout
    assert "3 not judged" in program
    assert "the waits for timing reports" in program
