"""Which manifests a loader would read, by its search path and the variables that change it."""

import os
from pathlib import Path
from typing import NamedTuple

from vkverdict import system
from vkverdict.errors import SetupError

SELECT, DISABLE, ADD = "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE", "VK_ADD_DRIVER_FILES"
REPLACE = ("VK_DRIVER_FILES", "VK_ICD_FILENAMES")
_LAYER_SEARCHES = {
    "implicit_layer.d": ("VK_IMPLICIT_LAYER_PATH", "VK_ADD_IMPLICIT_LAYER_PATH"),
    "explicit_layer.d": ("VK_LAYER_PATH", "VK_ADD_LAYER_PATH"),
}


class Found(NamedTuple):
    path: Path
    variable: str = ""
    """The environment variable that named this file, if any."""


def driver_manifests(filtered: bool = True) -> list[Found]:
    """In a loader's order. Includes a file that a variable names even if it does not exist."""
    variable = next((name for name in REPLACE if name in os.environ), ADD)
    places = _listed(variable)
    if variable != ADD and not places:
        raise SetupError(f"{variable} is empty, which hides every driver. Give it a manifest, or unset it.")
    found = {path: variable for place in places for path in _manifests_in([place]) or [place]}
    for path in standard_manifests() if variable == ADD else []:
        found.setdefault(path, SELECT if filtered and _patterns(SELECT) else "")
    return [
        Found(path, variable) for path, variable in found.items() if not filtered or _passes_filters(path)
    ]


def standard_manifests() -> list[Path]:
    return _manifests_in(system.loader_folders("icd.d"))


def active_filters() -> list[str]:
    return [f"{name}={os.environ[name]}" for name in (SELECT, DISABLE) if _patterns(name)]


def layer_manifests(implicit: bool) -> list[Path]:
    folder = "implicit_layer.d" if implicit else "explicit_layer.d"
    replace, add = _LAYER_SEARCHES[folder]
    places = _listed(replace) if replace in os.environ else _listed(add) + system.loader_folders(folder)
    return _manifests_in(places)


def layer_path_with(manifests: list[Path], implicit: bool) -> dict[str, str]:
    """The variable that makes a loader find these manifests first."""
    replace, add = _LAYER_SEARCHES["implicit_layer.d" if implicit else "explicit_layer.d"]
    variable = replace if replace in os.environ else add
    return {variable: os.pathsep.join(map(str, dict.fromkeys([*manifests, *_listed(variable)])))}


def settings_file() -> Path | None:
    files = (folder / "vk_loader_settings.json" for folder in system.loader_folders("loader_settings.d"))
    return next(filter(os.path.isfile, files), None)


def _passes_filters(manifest: Path) -> bool:
    """VK_LOADER_DRIVERS_SELECT overrides VK_LOADER_DRIVERS_DISABLE."""
    name = manifest.name.lower()
    if selected := _patterns(SELECT):
        # A folder with no manifest has no name to match, and must still be reported.
        return manifest.suffix != ".json" or any(_matches(name, pattern) for pattern in selected)
    return not any(_matches(name, pattern) for pattern in _patterns(DISABLE))


def _matches(name: str, pattern: str) -> bool:
    """A star counts only at either end."""
    text = pattern.removeprefix("*").removesuffix("*")
    if pattern.startswith("*"):
        return text in name if pattern.endswith("*") else name.endswith(text)
    return name.startswith(text) if pattern.endswith("*") else pattern in (name, "~all~")


def _patterns(variable: str) -> list[str]:
    return [pattern for pattern in os.environ.get(variable, "").lower().split(",") if pattern]


def _listed(variable: str) -> list[Path]:
    return [Path(entry).absolute() for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _manifests_in(places: list[Path]) -> list[Path]:
    found: list[Path] = []
    for place in places:
        if place.suffix == ".json":
            found.append(place)
        elif os.path.isdir(place):
            found += sorted(place.glob("*.json"))
    return list(dict.fromkeys(found))
