"""Names and tags, which a driver may ignore."""

from vkverdict.reference.table import implements, offers

offers("VK_EXT_debug_utils")


@implements("vkSetDebugUtilsObjectNameEXT", "vkSetDebugUtilsObjectTagEXT")
def ignore(*_: object) -> None:
    pass
