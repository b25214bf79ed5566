"""The application's state: its events, settings and descriptors, and the memory of its arguments."""

from functools import partial

from vkverdict.testing import Context, Library, Swapchain, Wsi, requirement
from vkverdict.testing.swapchain.annotations import DEBUG_UTILS, annotations, use_debug_utils
from vkverdict.testing.swapchain.application_state import (
    Watch,
    expect_arguments_not_kept,
    expect_inputs_not_written,
    expect_undisturbed,
    open_descriptors,
    pending_event,
    same_settings,
    watched_window,
)
from vkverdict.testing.swapchain.lifecycle import run_lifecycle


@requirement("wayland-platform.default-queue-is-not-dispatched")
def test_default_queue_is_not_dispatched(context: Context) -> None:
    window = watched_window(context)
    assert window
    expect_undisturbed(context, partial(run_lifecycle, window=window), partial(pending_event, window))


@requirement("VkSurfaceKHR.belongings-are-left-alone")
def test_belongings_are_left_alone(context: Context, platform: str) -> None:
    window = watched_window(context)
    watches: list[Watch] = (
        [open_descriptors, partial(same_settings, window)] if window else [open_descriptors]
    )
    if window and platform != "wayland":
        watches.append(partial(pending_event, window))
    expect_undisturbed(context, partial(run_lifecycle, window=window), *watches)


def lifecycle_with_names(context: Context) -> None:
    def name(wsi: Wsi, swapchain: Swapchain) -> None:
        annotations(wsi.device, swapchain.handle)

    if can_name := DEBUG_UTILS in context.get(Library).extensions:
        use_debug_utils(context)
    run_lifecycle(context, also=name if can_name else None)


@requirement("object-lifetime.arguments-are-not-kept")
def test_arguments_are_not_kept(context: Context) -> None:
    expect_arguments_not_kept(context, lifecycle_with_names)


@requirement("object-lifetime.inputs-are-not-written")
def test_inputs_are_not_written(context: Context) -> None:
    expect_inputs_not_written(context, run_lifecycle)
