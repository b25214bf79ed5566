"""Checks only that frames are not too fast, because a busy machine can slow down any frame."""

import time
from typing import Any

from vkverdict.api import vk
from vkverdict.testing.swapchain.render_loop import RenderLoop, as_setup
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import driver_lacks, expect, machine_lacks, require_new_process

_UNTHROTTLED = (vk.VK_PRESENT_MODE_IMMEDIATE_KHR, vk.VK_PRESENT_MODE_MAILBOX_KHR)
_TRIES = (8, 100)
"""Frames in addition to the number of images. The second number exceeds any extra queue in the driver."""


def refresh_rate(wsi: Wsi) -> float:
    window = wsi.surface.window
    hertz = window.desktop.refresh_rate() if window else wsi.scanout.mode.parameters.refreshRate / 1000
    return hertz or machine_lacks("a screen that has a refresh rate")


def fastest_mode(wsi: Wsi) -> Any:
    """One that does not wait for the display, if there is one."""
    modes = (wsi.support.usual_mode, *_UNTHROTTLED)
    return next((one for one in modes if one in _UNTHROTTLED and one in wsi.support.modes), modes[0])


def unthrottled_mode(wsi: Wsi) -> Any:
    offered = [mode for mode in _UNTHROTTLED if mode in wsi.support.modes]
    return offered[0] if offered else driver_lacks("IMMEDIATE or MAILBOX on this surface")


def expect_paced(loop: RenderLoop, hertz: float) -> None:
    for frames in _TRIES:
        started = time.monotonic()
        with as_setup(kind="long-loop-failed"):
            loop.expect_frames(len(loop.swapchain.images) + frames)
        if is_paced := frames / (time.monotonic() - started) < 1.5 * hertz:
            break
    else:
        # The driver may remember an earlier case's swapchain.
        require_new_process(loop.wsi.context)
    observed = "no more than that" if is_paced else "over one and a half times as many"
    expect(is_paced, f"up to {hertz:g} frames a second in FIFO", observed, note=loop.situation)
