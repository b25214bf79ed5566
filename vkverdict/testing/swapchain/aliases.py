"""The released names of methods and attributes, which private suites may use. Our own code does not."""

from operator import attrgetter

from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.wsi import Wsi

NEW_NAMES: dict[type, dict[str, str]] = {
    Screen: {
        "await_change": "wait_for_change",
        "comes_to_show": "eventually_shows",
        "held_up": "stalled_server",
        "insist": "expect_repeated_presents",
        "moments": "polls",
        "require_fair_look": "require_undisturbed",
        "shot": "capture",
        "which": "find_shown",
    },
    Swapchain: {
        "canvas": "draw_size",
        "is_ready": "wait_for_semaphore",
        "note_presented": "record_present",
        "ready_image": "acquire_and_draw",
        "show": "present_image",
        "take": "acquire_image",
        "users": "dependents",
        "wait_for": "wait_for_fence",
    },
    Wsi: {
        "draws_graphics": "has_graphics_queue",
        "excuse": "handle_external_error",
        "finish_frame": "expect_frame_presented",
        "finish_with": "discard",
        "for_a_control": "for_precheck",
        "for_a_while": "scoped",
        "patience": "wait_timeout",
        "spare": "spare_image_count",
    },
}


def _alias(name: str) -> property:
    return property(attrgetter(name), lambda self, value: setattr(self, name, value))


for owner, names in NEW_NAMES.items():
    for old, new in names.items():
        setattr(owner, old, _alias(new))
