"""Windows of kinds that a case does not get by default."""

from collections.abc import Iterator
from typing import TypeVar

from vkverdict.api.values import Handle
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.surfaces import (
    create_info,
    create_surface,
    new_surface,
    presentable,
    shared_window,
)
from vkverdict.testing.swapchain.support import WINDOW_SIZE
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import require
from vkverdict.window_systems.glfw import InsetWindow, Window
from vkverdict.window_systems.x11_visuals import Visual, VisualWindow, distinct_visuals

W = TypeVar("W", bound=Wsi)


def window_of_each_visual(context: Context) -> list[VisualWindow]:
    usual = shared_window(context)
    assert usual
    windows = []
    for visual in distinct_visuals(usual.desktop):
        windows.append(VisualWindow(usual.desktop, WINDOW_SIZE, visual))
        context.defer(windows[-1].close)
    return windows


def surface_on(context: Context, window: Window) -> Handle:
    gpu, platform = context.get(PhysicalDevice), context.platform
    return create_surface(gpu, platform, create_info(gpu, platform, window), context)


def on_window(wsi: W, window: Window, surface: Handle | None = None) -> W:
    """Uses the same device. Skips if the device cannot present to that window."""
    handle = surface or surface_on(wsi.context, window)
    found = presentable(wsi.surface.gpu, wsi.surface.platform, handle, window)
    require(wsi.presents_to(handle), "no one queue family presents to both surfaces")
    return wsi.on_surface(found)


def on_each_visual(wsi: W) -> Iterator[tuple[W, Visual]]:
    """Only the visuals whose windows the case's queue family can present to."""
    for window in window_of_each_visual(wsi.context):
        surface = surface_on(wsi.context, window)
        if wsi.presents_to(surface):
            yield on_window(wsi, window, surface), window.visual


def with_damage_support(wsi: W) -> W:
    """A window on which a driver can report damaged regions. GLFW's wl_surface is too old for that."""
    window = wsi.surface.window
    if not (window and window.is_readable and wsi.surface.platform == "wayland"):
        return wsi
    wsi.context.defer((inset := InsetWindow(window.desktop, window.size)).close)
    return on_window(wsi, inset)


def on_unmapped_window(wsi: W) -> W:
    return wsi.on_surface(new_surface(wsi.context, WINDOW_SIZE))
