from vkverdict.testing.swapchain import aliases
from vkverdict.testing.swapchain.create_flags import protected_device, try_swapchain
from vkverdict.testing.swapchain.display_modes import expect_mode_set
from vkverdict.testing.swapchain.frames import (
    LARGER,
    SHORT_TIMEOUT,
    SMALLER,
    acquire_several,
    expect_next_frame,
    require_working,
    visible_pattern,
)
from vkverdict.testing.swapchain.screen import expect_contents
from vkverdict.testing.swapchain.support import SHARED_MODES
from vkverdict.testing.swapchain.swapchains import PRESENT_FENCES, USABLE, present
