"""Surfaces on each platform, and what can be asked about them."""

from vkverdict.testing.surface.creation import (
    DESTROY,
    SurfaceFactory,
    for_each_creation,
    handle_from,
    require_own_surfaces,
)
from vkverdict.testing.surface.formats import is_color_renderable, srgb_counterpart
from vkverdict.testing.surface.protected import protected_device, try_swapchain
from vkverdict.testing.surface.queries import (
    CAPABILITIES,
    CAPABILITIES2,
    CAPABILITIES2_EXT,
    COMPATIBLE_MODES,
    FORMATS,
    FORMATS2,
    GROUP_CAPABILITIES,
    GROUP_MODES,
    GROUP_MODES2,
    PRESENT_MODES2,
    PROTECTION,
    RECTANGLES,
    SCALING,
    SUPPORT,
    UNDECIDED,
    WIDE_USAGE,
    ask_anything,
    capabilities_by,
    chained_capabilities,
    compatibility,
    every_capabilities,
    expect_same_entries,
    expect_same_members,
    fits_within,
    for_format_chains,
    formats_by,
    group_device,
    is_alone_in_its_group,
    modes_to_ask_about,
    size_of,
    some_modes_to_ask_about,
    whole_answer,
    with_and_without_surface,
    written,
)
from vkverdict.testing.surface.surfaces import (
    CREATE_COMMANDS,
    create_info,
    family_indices,
    presentable,
    shared_handle,
    shared_window,
)
from vkverdict.testing.surface.windows import (
    connection_arguments,
    surface_without_window,
    surfaces_in_state,
    window_size,
)
