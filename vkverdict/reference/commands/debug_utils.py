"""Names and tags, which a driver may ignore."""

from vkverdict.reference.table import always_succeed, offers

offers("VK_EXT_debug_utils")
always_succeed("vkSetDebugUtilsObjectNameEXT", "vkSetDebugUtilsObjectTagEXT")
