"""What a compositor makes of a window's alpha."""

from vkverdict.api import vk
from vkverdict.testing.swapchain.pictures import Picture, solid
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.texels import Texels
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, machine_lacks
from vkverdict.window_systems.servers import WESTON_BACKGROUND

_ALPHA = 85
"""A third, which two bits hold too."""


def blended(screen: Screen, swapchain: Swapchain, mode: int) -> tuple[Picture, int, Picture]:
    """What to draw, with which alpha, and what the private Weston must then show."""
    pattern, behind = swapchain.pattern(), solid(swapchain.canvas, WESTON_BACKGROUND)
    # The first pixel is the suite's own, until the first present.
    backdrop = Picture(behind.size, behind.rgb, frozenset(range(1, len(behind.rgb) // 3)))
    if not screen.comes_to_show(swapchain, backdrop):
        machine_lacks("a Weston that shows its background")
    weighted = bytes(round(value * _ALPHA / 255) for value in pattern.rgb)
    shown = bytes(
        own + round(back * (1 - _ALPHA / 255)) for own, back in zip(weighted, behind.rgb, strict=True)
    )
    drawn = weighted if mode == vk.VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR else pattern.rgb
    return Picture(pattern.size, drawn), _ALPHA, Picture(pattern.size, shown)


def alphas_in_window(wsi: Wsi, swapchain: Swapchain, alpha: int, mask: int) -> list[int]:
    """Those that an X11 window holds, once it has the colours of an image with that alpha."""
    screen = Screen(wsi)
    screen.insist(swapchain, swapchain.pattern(), alpha)
    if not screen.comes_to_show(swapchain, swapchain.pattern()):
        blocked(
            "a picture does not reach a window with alpha",
            kind="no-picture-with-alpha",
        )
    shot, _ = screen.shot(swapchain)
    return sorted(set(Texels(shot.pixel_size, shot.masks).channel(shot.pixels, mask)))
