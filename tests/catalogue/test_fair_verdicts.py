"""A Fail needs a sentence and valid usage, and a Pass needs the state that its rule is about."""

import pytest

from tests import rig

PLANES = "vkGetPhysicalDeviceDisplayPlaneProperties2KHR"
FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties2"


@pytest.mark.parametrize(
    ("command", "fault", "verdict"),
    [(PLANES, "pnext-overwritten", "Warn"), (FAMILIES, "pnext-overwritten", "Fail")],
)
def test_a_cleared_pnext_fails_only_where_a_valid_chain_shows_it(command, fault, verdict):
    name = f"{command}.headers-are-untouched"
    run = rig.run_suite("--driver=reference", "--case", name, "--inject", f"{command}.{fault}")
    assert run.statuses == {name: verdict}


def test_a_state_that_never_occurs_is_a_skip():
    reasons = {
        "vkQueuePresentKHR.changed-regions-are-presented.headless.one": "gives no pixels back",
        "vkQueuePresentKHR.semaphores-are-waited-for.headless": "gives no pixels back",
        "vkQueuePresentKHR.transform-is-undone.xcb": "nothing that it applies to",
        "vkQueuePresentKHR.each-swapchain-gets-its-image.headless": "a way to read pixels back",
    }
    run = rig.run_suite(*(f"--case={name}" for name in reasons), driver=rig.lavapipe("25.0.7"))
    assert run.statuses == dict.fromkeys(reasons, "Skip")
    assert [name for name, reason in reasons.items() if reason not in run.cases[name]["reason"]] == []


@pytest.mark.parametrize(
    ("variation", "rules"),
    [
        (
            "resize-is-noticed-late",
            ["new-swapchain-fits-resized-window.xcb.larger", "picture-fills-any-size.xcb", "*.xcb.again"],
        ),
        (
            "changed-window-times-out",
            [
                "frames-end-when-out-of-date.xcb.fifo",
                "*-takes-frames.xcb.fifo",
                "resize-is-reported.xcb.larger",
            ],
        ),
    ],
)
def test_what_the_spec_allows_passes(variation, rules):
    cases = (f"--case=*.{rule}" for rule in rules)
    run = rig.run_suite("--inject", variation, *cases, driver=rig.lavapipe("25.0.7"))
    # A variation does not wait its timeout out, which is a Warn of another rule.
    own = [status for name, status in run.statuses.items() if ".timeout-is-waited-out." not in name]
    assert own == ["Pass"] * len(rules)
