from vkverdict.testing import Context, expect, expect_equal, expect_none, requirement
from vkverdict.testing.surface import UNDECIDED, capabilities_by, size_of, surfaces_in_state, window_size


@requirement("xcb-platform.extents-equal-window-size")
@requirement("xlib-platform.extents-equal-window-size")
@requirement("win32-platform.extents-equal-window-size")
def test_extents_equal_window_size(context: Context, command: str, variant: str) -> None:
    for surface in surfaces_in_state(context, variant):
        window, (found, call) = window_size(surface), capabilities_by(command, surface)
        extents = {
            name: size_of(getattr(found, name))
            for name in ("currentExtent", "minImageExtent", "maxImageExtent")
        }
        differing = [f"{name} is {extent}" for name, extent in extents.items() if extent != window]
        expect_none(differing, f"extent other than the window's {window}", call)


@requirement("xcb-platform.extent-is-zero-in-both-or-neither")
@requirement("xlib-platform.extent-is-zero-in-both-or-neither")
@requirement("win32-platform.extent-is-zero-in-both-or-neither")
def test_extent_is_zero_in_both_or_neither(context: Context, command: str, variant: str) -> None:
    for surface in surfaces_in_state(context, variant or "resized"):
        found, call = capabilities_by(command, surface)
        current = size_of(found.currentExtent)
        expect(
            all(current) or not any(current), "0 in both parts of currentExtent, or in neither", current, call
        )


@requirement("wayland-platform.current-extent-is-special")
@requirement("presenting-to-headless-surfaces.current-extent-is-special")
def test_current_extent_is_special(context: Context, command: str, variant: str) -> None:
    for surface in surfaces_in_state(context, variant or "created"):
        found, call = capabilities_by(command, surface)
        current = size_of(found.currentExtent)
        expect(current == UNDECIDED, "currentExtent of (0xFFFFFFFF, 0xFFFFFFFF)", current, call)


@requirement("wayland-platform.min-extent-is-one-pixel")
def test_min_extent_is_one_pixel(context: Context, command: str, variant: str) -> None:
    for surface in surfaces_in_state(context, variant):
        found, call = capabilities_by(command, surface)
        expect_equal(size_of(found.minImageExtent), (1, 1), call, "minImageExtent")
