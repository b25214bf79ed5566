"""Turns what the user typed after --driver, or set for the loader, into drivers to try."""

import contextlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from vkverdict import system
from vkverdict.drivers import search
from vkverdict.drivers.manifests import (
    OtherArchitectureError,
    checked_library,
    names_a_library,
    read_manifest,
)
from vkverdict.drivers.search import Found
from vkverdict.errors import SetupError

REFERENCE = "reference"
NO_DRIVER_ADVICE = (
    f"Install one ({system.advice_on('driver')}), name one with --driver, "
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


@dataclass(frozen=True)
class Driver:
    name: str
    library: str = ""
    """A path, or a bare name for the dynamic linker to find. Empty for the reference driver."""
    manifest: str = ""
    variable: str = ""
    """The loader's environment variable that named this driver, if any."""
    flaw: str = ""
    """Why a loader may refuse the manifest."""

    @property
    def simulated(self) -> bool:
        return not self.library


def find_drivers(choice: str) -> list[Driver]:
    """One driver when one was named; else all that a loader would find."""
    if choice.partition(":")[0] == REFERENCE:
        return [Driver(choice)]
    if not choice:
        return _loaders_drivers()
    path = Path(os.path.expanduser(choice))
    if os.path.isfile(path) or os.path.dirname(choice) or path.suffix == ".json" or system.is_library(path):
        return [_driver_at(Found(path.absolute()))]
    return [_driver_named(choice)]


def nameable_drivers() -> tuple[list[Driver], list[SetupError]]:
    """Every driver that a short name can reach, and what is wrong with the other manifests."""
    drivers, problems = _drivers_and_errors(_nameable())
    return drivers, list(problems.values())


def short_name(path: Path) -> str:
    name = re.sub(r"^(lib)?(vulkan_|vk_|vkicd_)?|(_devenv)?_icd.*|\..*", "", path.name.lower())
    return next((short for short, long in _MANIFEST_NAMES.items() if long == name), name)


def driver_variable_error(variable: str, problem: object) -> SetupError:
    return SetupError(f"{variable} points at a driver that cannot be used: {problem}")


def _loaders_drivers() -> list[Driver]:
    drivers, problems = _drivers_and_errors(search.driver_manifests())
    for found, error in problems.items():
        if found.variable and not _can_be_ignored(found, error, drivers):
            advice = (
                "" if drivers or found.variable == search.ADD else f" For another driver: {NO_DRIVER_ADVICE}"
            )
            raise driver_variable_error(found.variable, f"{error}{advice}")
    if not drivers and (filters := search.active_filters()):
        raise SetupError(
            f"no driver is left by {' and '.join(filters)}. A pattern must match the whole name of a "
            "manifest's file, with * at either end, as in *lvp*. Correct it, or unset it."
        )
    if not drivers:
        raise SetupError(
            " ".join(["no Vulkan driver was found.", *map(str, problems.values()), NO_DRIVER_ADVICE])
        )
    return drivers


def _can_be_ignored(found: Found, error: SetupError, drivers: list[Driver]) -> bool:
    """Whether the error can be ignored: a list often names a driver once for each architecture."""
    if not isinstance(error, OtherArchitectureError):
        return False
    states_architecture = "library_arch" in read_manifest(found.path).content["ICD"]
    return any(
        driver.variable and (states_architecture or driver.name in _names_of(found.path))
        for driver in drivers
    )


def _driver_named(name: str) -> Driver:
    """The first driver of that name for this architecture. If that one is broken, no other is used."""
    wanted, manifests = short_name(Path(_MANIFEST_NAMES.get(name.lower(), name))), _nameable()
    matches = [found for found in manifests if wanted in _names_of(found.path)]
    if not matches:
        known = ", ".join([*sorted({short_name(found.path) for found in manifests}), REFERENCE])
        raise SetupError(f"no driver named {name!r} is installed. Give --driver a path, or one of: {known}.")
    # An unreadable manifest that the user named in a variable may be the build that they mean.
    unreadable = [found for found in manifests if found.variable and not _library_named_in(found.path)]
    matches = [found for found in matches if found.variable] or unreadable or matches
    drivers, problems = _drivers_and_errors(matches)
    first = next(
        (one for one in matches if not isinstance(problems.get(one), OtherArchitectureError)), matches[0]
    )
    if first in problems:
        raise driver_variable_error(first.variable, problems[first]) if first.variable else problems[first]
    return drivers[0]


def _nameable() -> list[Found]:
    """The manifests that a loader would read come first."""
    others = [Found(path) for path in search.standard_manifests() + system.bundled_manifests()]
    by_path: dict[Path, Found] = {}
    for found in search.driver_manifests() + search.driver_manifests(filtered=False) + others:
        by_path.setdefault(found.path, found)
    return list(by_path.values())


def _names_of(manifest: Path) -> set[str]:
    """A build's manifest can have any name, so the library's name identifies the driver too."""
    return {short_name(Path(name)) for name in (manifest, _library_named_in(manifest)) if name}


def _library_named_in(manifest: Path) -> str:
    with contextlib.suppress(SetupError):
        if os.path.isfile(manifest) and names_a_library(
            icd := read_manifest(manifest).content.get("ICD", {})
        ):
            return str(icd["library_path"])
    return ""


def _drivers_and_errors(manifests: list[Found]) -> tuple[list[Driver], dict[Found, SetupError]]:
    drivers, problems = [], {}
    for found in manifests:
        try:
            drivers.append(_driver_at(found))
        except SetupError as error:
            problems[found] = error
    return drivers, problems


def _driver_at(found: Found) -> Driver:
    path = found.path
    if found.variable and path.suffix != ".json":
        raise SetupError(f"{path} is neither a .json manifest nor a folder that holds one. Correct the path.")
    if not os.path.isfile(path):
        raise SetupError(
            f"the driver {path} is not a file. Give --driver an ICD manifest, a library or a name."
        )
    if system.is_library(path):
        return Driver(short_name(path), checked_library(path), variable=found.variable)
    manifest = read_manifest(path)
    if not names_a_library(icd := manifest.content.get("ICD", {})):
        example = '{"file_format_version": "1.0.0", "ICD": {"library_path": "...", "api_version": "1.3.0"}}'
        raise SetupError(f"the manifest {path} has no ICD.library_path. A driver's is such as {example}.")
    return Driver(short_name(path), manifest.library_of(icd), str(path), found.variable, manifest.flaw(icd))
