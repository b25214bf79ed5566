"""Surfaces on each platform, and what can be asked about them."""

from vkverdict.testing.surface.creation import (
    DESTROY,
    SurfaceFactory,
    for_each_creation,
    require_own_surfaces,
)
from vkverdict.testing.surface.formats import lacks_counterpart, srgb_counterpart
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
    PRESENT_MODES,
    PRESENT_MODES2,
    PROTECTION,
    RECTANGLES,
    SCALING,
    SUPPORT,
    UNDECIDED,
    WIDE_USAGE,
    capabilities_by,
    chained_capabilities,
    compatibility,
    expect_same_entries,
    expect_same_members,
    fits_within,
    formats_by,
    group_device,
    modes_to_ask_about,
    query_surface,
    size_of,
    some_modes_to_ask_about,
    without_compression_control,
    written,
)
from vkverdict.testing.surface.surfaces import (
    CREATE_COMMANDS,
    another_surface,
    create_info,
    family_indices,
    handle_from,
    presentable,
    shared_handle,
    shared_window,
)
from vkverdict.testing.surface.windows import (
    connection_arguments,
    rerun_if_resized,
    surface_without_window,
    surfaces_in_state,
    window_size,
)
