"""Turns what the user typed after --driver into drivers to try."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

from vkverdict import system
from vkverdict.errors import SetupError

REFERENCE = "reference"
NO_DRIVER_ADVICE = (
    "Install one (on Debian: apt install mesa-vulkan-drivers), name one with --driver, "
    "or see the suite work on a simulated one with --driver reference."
)
# Short names that differ from the name of the manifest.
_MANIFEST_NAMES = {
    "anv": "intel",
    "hasvk": "intel_hasvk",
    "lavapipe": "lvp",
    "llvmpipe": "lvp",
    "nvk": "nouveau",
    "panvk": "panfrost",
    "radv": "radeon",
    "turnip": "freedreno",
    "v3dv": "broadcom",
    "venus": "virtio",
}
_LARGEST_MANIFEST = 1 << 20


@dataclass(frozen=True)
class Driver:
    name: str
    library: str = ""
    """A path, or a bare name for the dynamic linker to find. Empty for the reference driver."""
    manifest: str = ""

    @property
    def simulated(self) -> bool:
        return not self.library


def find_drivers(choice: str) -> list[Driver]:
    """One driver when one was named; else all of the machine's own."""
    if choice.partition(":")[0] == REFERENCE:
        return [Driver(choice)]
    if not choice:
        drivers, problems = usable_drivers(system.installed_manifests())
        if not drivers:
            raise SetupError(" ".join(["no Vulkan driver was found.", *problems, NO_DRIVER_ADVICE]))
        return drivers
    path = Path(os.path.expanduser(choice))
    if os.path.isfile(path) or "/" in choice or path.suffix == ".json" or system.is_library(path):
        return [_driver_at(path)]
    return [_driver_named(choice)]


def usable_drivers(manifests: list[Path]) -> tuple[list[Driver], list[str]]:
    """The drivers behind those manifests, and what is wrong with the rest."""
    drivers, problems = [], []
    for manifest in manifests:
        try:
            drivers.append(_driver_at(manifest))
        except SetupError as error:
            problems.append(str(error))
    return drivers, problems


def short_name(path: Path) -> str:
    name = re.sub(r"^(lib)?(vulkan_|vk_|vkicd_)?|_icd.*|\..*", "", path.name.lower())
    return next((short for short, long in _MANIFEST_NAMES.items() if long == name), name)


def _driver_named(name: str) -> Driver:
    manifests = system.installed_manifests() + system.other_manifests()
    wanted = short_name(Path(_MANIFEST_NAMES.get(name.lower(), name)))
    drivers, problems = usable_drivers([path for path in manifests if short_name(path) == wanted])
    if drivers:
        return drivers[0]
    known = ", ".join([*sorted({short_name(path) for path in manifests}), REFERENCE])
    raise SetupError(
        problems[0]
        if problems
        else f"no driver named {name!r} is installed. Give --driver a path, or one of: {known}."
    )


def _driver_at(path: Path) -> Driver:
    path = path.absolute()
    if not os.path.isfile(path):
        raise SetupError(f"the driver {path} is no file. Give --driver an ICD manifest, a library or a name.")
    try:
        if system.is_library(path):
            return Driver(short_name(path), checked_library(path))
        return Driver(short_name(path), _library_in(path), str(path))
    except OSError as error:
        raise SetupError(f"cannot read {error.filename}: {error.strerror}. Check its permissions.") from None


def _library_in(manifest: Path) -> str:
    advice = 'A manifest is JSON such as {"file_format_version": "1.0.0", "ICD": {"library_path": "..."}}.'
    try:
        with manifest.open("rb") as file:
            library = json.loads(file.read(_LARGEST_MANIFEST))["ICD"]["library_path"]
    except (ValueError, RecursionError) as error:
        raise SetupError(f"the manifest {manifest} is not valid JSON ({error}). {advice}") from None
    except (KeyError, TypeError):
        library = None
    if not library or not isinstance(library, str) or "\0" in library:
        raise SetupError(f"the manifest {manifest} has no ICD.library_path. {advice}")
    if "/" not in library:
        return library
    path = manifest.parent / library
    if not os.path.isfile(path):
        raise SetupError(
            f"the manifest {manifest} names {path}, which does not exist. Correct its library_path."
        )
    return checked_library(path)


def checked_library(path: Path) -> str:
    if problem := system.why_not_loadable(path):
        raise SetupError(f"{path} {problem}. Name a library that is built for this machine.")
    return str(path)
