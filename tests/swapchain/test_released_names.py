"""Private suites use these names of Wsi, Swapchain and Screen, so each must keep working."""

import inspect
import re

import pytest

from tests import rig
from tests.documented import write_suite
from vkverdict.testing import Screen, Swapchain, Wsi
from vkverdict.testing.swapchain.aliases import NEW_NAMES

RELEASED = {
    Screen: """
        await_change comes_to_show expect_shown held_up insist moments require_fair_look require_working
        shot which
    """,
    Swapchain: """
        acquire canvas contents destroy device drain draw handle has_presented held images index_of info
        is_ready is_shared new_fence new_semaphore note_presented on_display pattern present queue
        ready_image release run show size take texels users wait_for
    """,
    Wsi: """
        allocator another context create create_info device draws_graphics excuse expect_created
        expect_signaled expect_success expect_usable extended finish_frame finish_with for_a_control
        for_a_while give_window_to_egl handle_events monitor more_extensions more_features needs_drawing
        on_another_device on_another_surface on_scanout on_surface patience presents_to provide queue
        require_display require_presentation resize scanout spare support surface swapchain window
    """,
}
RELEASED_CASE = """
from vkverdict.testing import Screen, Wsi, expect_equal, requirement


@requirement("vkQueuePresentKHR.old-names-work")
def test_old_names(wsi: Wsi) -> None:
    with wsi.for_a_while() as part:
        screen, swapchain = Screen(part), part.swapchain()
        swapchain.show(swapchain.ready_image(picture := swapchain.pattern()))
        expect_equal(screen.comes_to_show(swapchain, picture), True)
        expect_equal(screen.which(swapchain, [picture]), 0)
        expect_equal(picture.size, swapchain.canvas)
        part.finish_frame(swapchain, swapchain.acquire(timeout=int(wsi.patience * 1e9)))
        swapchain.take()
        part.finish_with(swapchain)
"""


def members(owner):
    """With the attributes that its methods assign."""
    targets = re.findall(r"^ +(self\.[\w., ]+)(?::.*)? = ", inspect.getsource(owner), re.M)
    return {*dir(owner), *re.findall(r"self\.(\w+)", " ".join(targets))}


@pytest.mark.parametrize("owner", RELEASED)
def test_every_released_name_leads_to_a_member(owner):
    current = {NEW_NAMES[owner].get(name, name) for name in RELEASED[owner].split()}
    assert current - members(owner) == set()


@pytest.mark.parametrize("owner", RELEASED)
def test_an_old_name_reads_and_writes_the_new_one(owner):
    for old, new in NEW_NAMES[owner].items():
        instance = object.__new__(type("Subclass", (owner,), {new: "overridden"}))
        assert getattr(instance, old) == "overridden"
        setattr(instance, old, "assigned")
        assert getattr(instance, new) == "assigned"


def test_a_case_with_the_old_names_passes(any_lavapipe, tmp_path):
    rule = '[requirement.old-names-work]\nstatement = "It presents."\nplatforms = ["xcb"]'
    write_suite(tmp_path, RELEASED_CASE, "vkQueuePresentKHR", rule)
    run = rig.run_suite("--suite", tmp_path, "--case=*.old-names-work.*", driver=any_lavapipe)
    assert list(run.statuses.values()) == ["Pass"]
