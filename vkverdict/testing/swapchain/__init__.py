"""Swapchains: making them, drawing on their images without shaders, and seeing what reaches the window."""

from vkverdict.testing.swapchain.create_flags import protected_device, try_swapchain
from vkverdict.testing.swapchain.create_infos import varied
from vkverdict.testing.swapchain.display_modes import (
    DisplayWsi,
    expect_mode_set,
    in_another_mode,
    swapchain_on_screen,
)
from vkverdict.testing.swapchain.frames import (
    LARGER,
    SHORT_TIMEOUT,
    SMALLER,
    acquisitions,
    exhaust,
    expect_gravest_result,
    expect_next_frame,
    expect_presented,
    poll,
    require_working,
    take_several,
    visible_pattern,
)
from vkverdict.testing.swapchain.images import extent, keep_busy
from vkverdict.testing.swapchain.pictures import Rectangle, solid
from vkverdict.testing.swapchain.scaling import placed, quarters
from vkverdict.testing.swapchain.screen import (
    expect_contents,
    expect_contents_survive,
    expect_picture,
    is_readable,
)
from vkverdict.testing.swapchain.support import SHARED_MODES, TRANSFER, WINDOW_SIZE
from vkverdict.testing.swapchain.swapchains import PRESENT_FENCES, USABLE, present, present_fences
from vkverdict.testing.swapchain.views import (
    bind_alias,
    create_alias,
    create_view,
    render_colour,
    stored_as,
    through_alias,
)
from vkverdict.testing.swapchain.visibility import require_shown_window
from vkverdict.testing.swapchain.wayland import WaylandTrace
