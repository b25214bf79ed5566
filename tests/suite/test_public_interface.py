"""The manual's examples of vkverdict.testing run, and released code keeps running."""

import re
import threading

import pytest

from tests.display.simulated_runs import Simulation
from tests.documented import code_blocks, write_private_suite
from tests.rig import CHECKOUT, run_suite
from vkverdict import testing
from vkverdict.faults import model, overlay
from vkverdict.reference.layouts import find_layout
from vkverdict.testing.verbs import checking

RELEASED_EXAMPLE = """
from vkverdict.api import vk
from vkverdict.testing.cases import requirement
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.displays import PLANES, planes_of, some_displays
from vkverdict.testing.verbs import expect_none

@requirement(f"{PLANES}.every-display-has-a-plane")
def test_every_display_has_a_plane(gpu: PhysicalDevice) -> None:
    displays, planes = some_displays(gpu), planes_of(gpu)
    served = {display for plane in planes for display in plane.supported_displays()}
    expect_none(
        [entry for entry in displays if entry.display not in served], "displays that no plane supports"
    )
"""
RELEASED_FAULT = """
from vkverdict.faults.model import fault
from vkverdict.faults.raw_query import RawQuery, on_array

SUPPORTED = "vkGetDisplayPlaneSupportedDisplaysKHR"

@fault("plane-serves-nothing", SUPPORTED, breaks="displays-are-listed")
@on_array(SUPPORTED)
def plane_serves_nothing(query: RawQuery) -> int:
    return query.deliver([])
"""
TEST, FAULT = code_blocks("development/adding-a-requirement.md", "python")


def verdicts(source, *injected):
    exec(source, names := {})
    [test] = [value for name, value in names.items() if name.startswith("test_")]
    simulation = Simulation(find_layout(""))
    simulation.session.overlay = overlay.Overlay(injected).address_for
    return {str(simulation.run(case)[0].verdict) for case in test.cases}


@pytest.mark.parametrize(
    ("source", "fault"), [(TEST, FAULT), (RELEASED_EXAMPLE, RELEASED_FAULT)], ids=["manual", "released"]
)
def test_the_worked_example_passes_and_fails(source, fault, request):
    exec(fault, {})
    request.addfinalizer(lambda: model.KNOWN.pop("plane-serves-nothing"))
    assert (verdicts(source), verdicts(source, "plane-serves-nothing")) == ({"Pass"}, {"Fail"})


def test_the_swapchain_example_passes_and_fails(any_lavapipe, tmp_path):
    case = "vkQueuePresentKHR.acme-shows-every-frame.xcb"
    options = "--suite", write_private_suite(tmp_path), f"--case={case}"
    assert run_suite(*options, driver=any_lavapipe).statuses == {case: "Pass"}
    broken = run_suite(*options, "--inject=picture-upside-down", "--case-timeout=5", driver=any_lavapipe)
    assert (broken.statuses, broken.cases[case]["observed"]) == ({case: "Fail"}, "it is upside down")


def test_the_methods_that_the_manual_lists_exist():
    page = (CHECKOUT / "docs/writing-tests.md").read_text()
    listed = re.findall(r"`(wsi|swapchain|screen)\.(\w+)\(", page)
    assert {owner for owner, _ in listed} == {"wsi", "swapchain", "screen"}
    assert [name for owner, name in listed if not hasattr(getattr(testing, owner.title()), name)] == []


def test_the_manual_describes_every_public_name():
    described = re.findall(r"`@?(\w+)", (CHECKOUT / "docs/writing-tests.md").read_text())
    assert [name for name in testing.__all__ if name not in described or not hasattr(testing, name)] == []


def test_a_thread_reports_to_the_case_that_started_it():
    go = threading.Event()
    with checking() as first:
        late_thread = testing.in_thread(lambda: go.wait() and testing.warn_unless(False, "early", "late"))
        with pytest.raises(testing.Finding):
            testing.in_thread(testing.expect_equal, 1, 2).result()
    with checking() as second:
        go.set()
        late_thread.result()
    assert (first.warning.observed, second.warning) == ("late", None)
