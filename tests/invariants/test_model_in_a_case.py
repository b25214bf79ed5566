"""What a case's own code does to the model's findings, on the reference driver in this process."""

from dataclasses import replace

import pytest

from tests.display.simulated_runs import Simulation, hooking
from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.reference.layouts import find_layout
from vkverdict.running.attempt import run_case
from vkverdict.testing import PhysicalDevice, Surface, blocked_by, expect
from vkverdict.testing.core.discovery import cases_in
from vkverdict.testing.swapchain.display_modes import DisplayWsi

SUPPORT = "vkGetPhysicalDeviceSurfaceSupportKHR"
CASE = cases_in("cts.surface.test_formats")[
    "vkGetPhysicalDeviceSurfaceFormatsKHR.some-format-is-listed.headless"
]
LOST = vk.VK_ERROR_SURFACE_LOST_KHR
NO_CAUSE, REFUSED = (
    f"{SUPPORT}.{rule}.headless.error-surface-lost-khr.any-case"
    for rule in ("error-has-a-cause", "valid-call-succeeds")
)


def run_with_error(use):
    """`use` gets the context, and a function that makes a call which fails."""

    def body(context):
        surface = context.get(Surface)
        expect(True, "a surface", "one")
        use(context, lambda: context.get(PhysicalDevice).call(SUPPORT, 7, surface.handle, Out()))

    def fail_for_family_7(real, gpu, family, *rest):
        return LOST if family == 7 else real(gpu, family, *rest)

    simulation = Simulation(find_layout(""), hooking(SUPPORT, fail_for_family_7))
    return run_case(simulation.session, replace(CASE, body=body))


@pytest.mark.parametrize(
    ("use", "names"),
    [
        (lambda context, call: call(), [NO_CAUSE]),
        (lambda context, call: call().result == vk.VK_SUCCESS, [NO_CAUSE]),
        (lambda context, call: (call().result == LOST, call()), [NO_CAUSE]),
        (lambda context, call: context.defer(call), [NO_CAUSE]),
        (lambda context, call: call().result in (vk.VK_SUCCESS, LOST), []),
        (lambda context, call: expect(True, "any result", "one", call()), []),
        (lambda context, call: blocked_by(call()), [REFUSED]),
        (lambda context, call: context.defer(lambda: blocked_by(call())), [REFUSED]),
    ],
)
def test_an_error_is_reported_unless_the_case_was_ready_for_it(use, names):
    reply = run_with_error(use)
    assert [breach.name for breach in reply.breaches] == names
    assert bool(reply.block) == (names == [REFUSED])


def test_a_nested_scope_is_closed_after_a_display_has_presented():
    simulation, left = Simulation(find_layout("")), []

    def body(context):
        with context.get(DisplayWsi).scoped() as part:
            swapchain = part.swapchain()
            swapchain.present_image(swapchain.acquire_and_draw())
            left.append(len(context.session.model.swapchains))
        left.append(len(context.session.model.swapchains))

    run_case(simulation.session, replace(CASE, platform="display", body=body))
    assert (left, simulation.session.abandoned) == ([1, 0], True)
