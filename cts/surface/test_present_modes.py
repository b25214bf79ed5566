from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    PLATFORMS,
    SURFACELESS,
    Surface,
    Targets,
    expect_in,
    expect_only,
    fetch,
    require_some,
    requirement,
    vk,
)
from vkverdict.testing.surface import PRESENT_MODES2, expect_same_entries
from vkverdict.testing.swapchain import SHARED_MODES


@ARRAY_CONTRACT.row("vkGetPhysicalDeviceSurfacePresentModesKHR", platforms=(*PLATFORMS, SURFACELESS))
def test_contract(surface: Surface) -> Targets:
    """Gets every count/array rule that cts/contract/__init__.py lists, on each platform.

    A NULL array gives the number of modes, and a short array gives VK_INCOMPLETE: see
    `null_array_gives_count` and `short_array_returns_incomplete` in cts/contract/counts.py.
    """
    return [(surface.gpu, surface.handle)]


@requirement("vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed")
def test_fifo_is_listed(surface: Surface) -> None:
    expect_in(vk.VK_PRESENT_MODE_FIFO_KHR, surface.present_modes())


@requirement("vkGetPhysicalDeviceSurfacePresentModesKHR.wayland-lists-mailbox")
def test_wayland_lists_mailbox(surface: Surface) -> None:
    expect_in(vk.VK_PRESENT_MODE_MAILBOX_KHR, surface.present_modes())


@requirement("vkGetPhysicalDeviceSurfacePresentModesKHR.surfaceless-lists-only-common-modes")
def test_surfaceless_lists_only_common_modes(surface: Surface) -> None:
    modes = require_some(surface.present_modes(), "the list is empty")
    expect_only((vk.VK_PRESENT_MODE_FIFO_KHR, *SHARED_MODES), modes)


@ARRAY_CONTRACT.row(PRESENT_MODES2, platforms=(*PLATFORMS, SURFACELESS))
def test_contract_of_second_form(surface: Surface) -> Targets:
    """Gets the same rules as `test_contract`."""
    return [(surface.gpu, surface.info())]


@requirement(f"{PRESENT_MODES2}.agrees-with-first-form")
def test_agrees_with_first_form(surface: Surface) -> None:
    first = surface.present_modes()
    expect_same_entries(fetch(surface.gpu, PRESENT_MODES2, surface.info()), first)
