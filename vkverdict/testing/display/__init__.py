"""Displays, planes, modes and DRM connectors."""

from vkverdict.testing.display.connectors import Drm
from vkverdict.testing.display.displays import (
    CAPABILITIES,
    DISPLAYS,
    MODES,
    PLANES,
    SUPPORTED_DISPLAYS,
    Scanout,
    create_mode,
    display_surface_info,
    free_scanouts,
    is_accepted,
    misleading_modes,
    modes_by,
    planes_by_display,
    record_layout,
    rerun_if_displays_change,
    some_modes,
    some_planes,
    some_scanouts,
)
from vkverdict.testing.display.events import Event
from vkverdict.testing.display.lifetime import name_now, names_listed_by, on_the_stack, other_display_calls
from vkverdict.testing.display.monitors import Monitor, require_monitor
from vkverdict.testing.display.plane_surfaces import (
    CREATE,
    configurations,
    display_state,
    gave_a_handle,
    try_plane_surface,
)
