"""The extensions that a case is about."""

from functools import cache

from vkverdict.api import registry

_SURFACE_EXTENSIONS = {"headless": "VK_EXT_headless_surface", "display": "VK_KHR_display"}


def extensions_of(platform: str, *subjects: str) -> set[str]:
    """Those of its platform, and of the command, page or structure with which each subject starts."""
    own = (name for subject in subjects for name in _providing(subject.partition(".")[0]))
    return {*own, _SURFACE_EXTENSIONS.get(platform, f"VK_KHR_{platform}_surface")}


@cache
def _providing(name: str) -> list[str]:
    return registry.names_in_condition(registry.needs_of(name))
