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
    displays_and_planes,
    free_scanouts,
    is_accepted,
    modes_by_display,
    modes_with_bad_handles,
    planes_by_display,
    rerun_if_displays_change,
    some_modes,
    some_planes,
    some_scanouts,
)
from vkverdict.testing.display.events import Event
from vkverdict.testing.display.lifetime import current_name, names_on_stack, other_display_calls
from vkverdict.testing.display.monitors import Monitor, require_monitor
from vkverdict.testing.display.plane_surfaces import (
    CREATE,
    gave_a_handle,
    try_plane_surface,
)
