"""Surfaces whose windows change, and queries that take a window system's own handles."""

from collections.abc import Iterator
from typing import Any

from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.surfaces import (
    Surface,
    create_info,
    family_indices,
    new_surface,
    shared_window,
)
from vkverdict.testing.verbs import rerun_if
from vkverdict.window_systems.servers import DESKTOPS
from vkverdict.window_systems.x11 import default_visual

# Larger, smaller and taller than wide, the smallest, and a width above 255.
_SIZES = ((200, 120), (31, 77), (1, 1), (1027, 3))


def surfaces_in_state(context: Context, state: str) -> Iterator[Surface]:
    """Yields a surface at each moment when it is to be judged: `created`, `resized`, `two-windows`
    or `minimized`."""
    if state == "created":
        yield context.get(Surface)
        return
    surface = new_surface(context, visible=state == "minimized")
    if state == "minimized" and surface.window:
        surface.window.minimize()
        yield surface
        surface.window.show()
    if state == "two-windows":
        yield from (new_surface(context, (50, 130)), surface)
        return
    # Query before the resize too, to detect a driver that caches its first answer.
    yield surface
    for size in _SIZES if surface.window else ():
        assert surface.window
        surface.window.resize(size)
        yield surface


def window_size(surface: Surface) -> tuple[int, int]:
    assert surface.window
    rerun_if_resized(surface)
    return surface.window.measure()


def rerun_if_resized(surface: Surface) -> None:
    """Reruns a failing case if a window manager, and not the case, resized the window."""
    if window := surface.window:
        size, asked = window.measure(), window.size
        rerun_if(lambda: window.size == asked and window.measure() != size, "the window was resized")


def surface_without_window(context: Context) -> Surface:
    """An X11 surface whose window was destroyed, as any client of the server may do at any time."""
    surface = new_surface(context)
    assert surface.window
    surface.window.close()
    return surface


def supports_server(context: Context) -> bool:
    """What the platform's presentation-support query says. True on a platform that has none."""
    gpu = context.get(PhysicalDevice)
    command = f"vkGetPhysicalDevice{context.platform.title()}PresentationSupportKHR"
    return context.platform not in DESKTOPS or any(
        gpu.call(command, family, *connection_arguments(context)).result for family in family_indices(gpu)
    )


def connection_arguments(context: Context) -> tuple[Any, ...]:
    """The arguments after the queue family in the platform's presentation-support query."""
    if context.platform == "win32":
        return ()
    window = shared_window(context)
    assert window
    info = create_info(context.get(PhysicalDevice), context.platform, window)
    if context.platform == "wayland":
        return (info.display,)
    return info.connection if context.platform == "xcb" else info.dpy, default_visual(window.desktop.display)
