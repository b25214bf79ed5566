"""On Wayland a present may wait for as long as the compositor hides the window, in any mode but MAILBOX."""

from collections.abc import Iterable
from contextlib import closing

from vkverdict.api import vk
from vkverdict.testing.core.context import Context, Scope
from vkverdict.testing.surface.surfaces import new_window
from vkverdict.testing.swapchain.support import WINDOW_SIZE
from vkverdict.testing.verbs import machine_lacks
from vkverdict.window_systems.wayland_frames import is_shown

_LONGEST_PAUSE = 0.01


def require_shown_window(context: Context, modes: Iterable[int]) -> None:
    """For a case that presents in those modes."""
    may_wait = context.platform == "wayland" and set(modes) - {vk.VK_PRESENT_MODE_MAILBOX_KHR}
    if may_wait and not context.keep(_shows_windows, lambda: _shows_windows(context)):
        machine_lacks("a Wayland compositor that shows new windows; unset WAYLAND_DISPLAY for a private one")


def _shows_windows(context: Context) -> bool:
    """Tests a separate window, since only the driver may commit the case's window."""
    with closing(Scope()) as scope:
        window = new_window(context.session, context.platform, scope, WINDOW_SIZE, True)
        assert window
        return is_shown(window, min(_LONGEST_PAUSE, context.session.wait_timeout / 50))
