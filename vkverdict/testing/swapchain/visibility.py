"""A present may wait for as long as the desktop does not show the window. That is not the driver's fault."""

from collections.abc import Callable, Iterable
from contextlib import closing

from vkverdict.api import vk
from vkverdict.testing.core.context import Context, Scope
from vkverdict.testing.surface.surfaces import new_window
from vkverdict.testing.swapchain.support import WINDOW_SIZE
from vkverdict.testing.verbs import machine_lacks
from vkverdict.window_systems.glfw import Window
from vkverdict.window_systems.wayland_frames import is_shown
from vkverdict.window_systems.x11_refresh import refreshes_within, wake_screen

_LONGEST_PAUSE = 0.01
_REFRESHES_IN_A_WAIT, _ALWAYS_SOON_ENOUGH = 8, 0.5


def require_shown_window(context: Context, modes: Iterable[int]) -> None:
    """For a case that presents in those modes."""
    if context.platform == "wayland" and set(modes) - {vk.VK_PRESENT_MODE_MAILBOX_KHR}:
        _require_frame_callbacks(context)
    elif context.platform in ("xcb", "xlib") and context.session.is_on_users_server:
        context.keep(wake_screen, lambda: wake_screen(context.session.desktops["X11"]))
        if set(modes) - {vk.VK_PRESENT_MODE_IMMEDIATE_KHR}:
            _require_refreshes(context)


def _require_frame_callbacks(context: Context) -> None:
    pause = min(_LONGEST_PAUSE, context.session.wait_timeout / 50)
    if not context.keep(is_shown, lambda: _on_own_window(context, is_shown, pause)):
        machine_lacks("a Wayland compositor that shows new windows; unset WAYLAND_DISPLAY for a private one")


def _require_refreshes(context: Context) -> None:
    """Measures once in each process. A timeout ends the process, so a screen that blanks later is noticed."""
    session = context.session
    seconds = max(session.wait_timeout / _REFRESHES_IN_A_WAIT, _ALWAYS_SOON_ENOUGH)
    if not session.scope.keep(refreshes_within, lambda: _on_own_window(context, refreshes_within, seconds)):
        machine_lacks("an X11 screen that is awake; unlock it, or unset DISPLAY for a private one")


def _on_own_window(context: Context, probe: Callable[[Window, float], bool], seconds: float) -> bool:
    """Only the driver may draw on the case's window."""
    with closing(Scope()) as scope:
        window = new_window(context.session, context.platform, scope, WINDOW_SIZE, True)
        assert window
        return probe(window, seconds)
