"""Presents to displays in chosen modes, and checks which mode the card is then in."""

import time
from typing import Any

from vkverdict.testing.display.displays import Scanout, usable_modes
from vkverdict.testing.display.monitors import is_in_mode, require_monitor
from vkverdict.testing.swapchain.polling import poll_until
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, expect


class DisplayWsi(Wsi):
    """For a rule that needs no pixels from the card, so that any queue family can be used."""

    needs_drawing = False


def in_another_mode(scanout: Scanout) -> Scanout | None:
    """The same display and plane, in the narrowest mode of another size, which the card can best afford."""
    modes = usable_modes(scanout.plane.gpu, scanout.display)
    for mode in sorted(modes, key=lambda mode: mode.parameters.visibleRegion.width):
        other = Scanout(scanout.display, mode, scanout.plane)
        if mode.parameters.visibleRegion != scanout.mode.parameters.visibleRegion and other.surface_info():
            return other
    return None


def expect_mode_set(wsi: Wsi, note: str) -> None:
    """Call it after a present."""
    monitor, wanted = require_monitor(wsi.monitor), wsi.scanout.mode.parameters
    if not (is_set := _wait_for_mode(wsi)):
        monitor.require_reliable_card_state()
    expect(is_set, f"the surface's mode, {wanted!r}", monitor.signal() or "the display is off", note=note)


def swapchain_on_screen(wsi: Wsi, **changes: Any) -> Swapchain:
    """Presents one image, and gives the display time to show it. No call is made during that time."""
    swapchain = wsi.swapchain(**changes)
    swapchain.present_image(swapchain.acquire_and_draw())
    require_mode_set(wsi)
    time.sleep(wsi.wait_timeout / 20)
    return swapchain


def require_mode_set(wsi: Wsi) -> None:
    """Call it after a present. It does nothing unless a card was named."""
    if wsi.monitor and not _wait_for_mode(wsi):
        blocked("the display is not in the surface's mode", kind="display-in-another-mode")


def _wait_for_mode(wsi: Wsi) -> bool:
    monitor = require_monitor(wsi.monitor)
    return poll_until(lambda: is_in_mode(monitor.signal(), wsi.scanout.mode.parameters), wsi.wait_timeout)
