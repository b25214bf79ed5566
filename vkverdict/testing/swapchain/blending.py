"""How a compositor blends a window's alpha."""

from vkverdict.api import vk
from vkverdict.testing.swapchain.pictures import Picture, solid
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.texels import Texels
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, expect, machine_lacks
from vkverdict.window_systems.private_servers import WESTON_BACKGROUND

_ALPHA = 85
"""One third, which a two-bit alpha channel can also hold exactly."""


def blending_pictures(screen: Screen, swapchain: Swapchain, mode: int) -> tuple[Picture, int, Picture]:
    """The picture to draw, its alpha, and the picture that the private Weston must then show."""
    pattern, behind = swapchain.pattern(), solid(swapchain.draw_size, WESTON_BACKGROUND)
    # Until the first present, the first pixel is one that the suite drew.
    backdrop = Picture(behind.size, behind.rgb, frozenset(range(1, len(behind.rgb) // 3)))
    if not screen.eventually_shows(swapchain, backdrop):
        machine_lacks("a Weston that shows its background")
    weighted = bytes(round(value * _ALPHA / 255) for value in pattern.rgb)
    shown = bytes(
        own + round(back * (1 - _ALPHA / 255)) for own, back in zip(weighted, behind.rgb, strict=True)
    )
    drawn = weighted if mode == vk.VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR else pattern.rgb
    return Picture(pattern.size, drawn), _ALPHA, Picture(pattern.size, shown)


def expect_opaque_window(wsi: Wsi, swapchain: Swapchain, alpha: int, mask: int, note: str) -> None:
    """Presents an image with that alpha. The X11 window must then hold full alpha, in the bits of `mask`."""
    screen = Screen(wsi)
    screen.expect_repeated_presents(swapchain, swapchain.pattern(), alpha)
    if not screen.eventually_shows(swapchain, swapchain.pattern()):
        blocked("a picture does not reach a window with alpha", kind="no-picture-with-alpha")
    shot, _ = screen.capture(swapchain)
    found = sorted(set(Texels(shot.pixel_size, shot.masks).channel(shot.pixels, mask)))
    expect(found == [255], "an alpha of 255 in every pixel", found, note=note)
