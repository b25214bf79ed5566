"""The application's own things: its events, settings and descriptors, and the memory of its arguments."""

from functools import partial

from vkverdict.testing import Context, Library, Swapchain, Wsi, requirement
from vkverdict.testing.swapchain.annotations import DEBUG_UTILS, annotations, use_debug_utils
from vkverdict.testing.swapchain.life_cycle import live
from vkverdict.testing.swapchain.watching import (
    Watch,
    expect_loans_honoured,
    expect_undisturbed,
    open_descriptors,
    pending_event,
    same_settings,
    watched_window,
)


@requirement("wayland-platform.default-queue-is-not-dispatched")
def test_default_queue_is_not_dispatched(context: Context) -> None:
    window = watched_window(context)
    assert window
    expect_undisturbed(context, partial(live, window=window), partial(pending_event, window))


@requirement("VkSurfaceKHR.belongings-are-left-alone")
def test_belongings_are_left_alone(context: Context, platform: str) -> None:
    window = watched_window(context)
    watches: list[Watch] = (
        [open_descriptors, partial(same_settings, window)] if window else [open_descriptors]
    )
    if window and platform != "wayland":
        watches.append(partial(pending_event, window))
    expect_undisturbed(context, partial(live, window=window), *watches)


def named_life(context: Context) -> None:
    def name(wsi: Wsi, swapchain: Swapchain) -> None:
        annotations(wsi.device, swapchain.handle)

    if can_name := DEBUG_UTILS in context.get(Library).extensions:
        use_debug_utils(context)
    live(context, also=name if can_name else None)


@requirement("object-lifetime.arguments-are-not-kept")
def test_arguments_are_not_kept(context: Context) -> None:
    expect_loans_honoured(context, named_life, read_only=False)


@requirement("object-lifetime.inputs-are-not-written")
def test_inputs_are_not_written(context: Context) -> None:
    expect_loans_honoured(context, live, read_only=True)
