"""Loads one driver into this process. Once it has been called, the process must not fork."""

import json
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from vkverdict.api.c_types import ffi
from vkverdict.drivers import layers, search
from vkverdict.drivers.finding import Driver
from vkverdict.drivers.layers import Layer, chosen_layers
from vkverdict.drivers.manifests import checked_library, read_manifest
from vkverdict.drivers.other_drivers import other_drivers
from vkverdict.errors import SetupError
from vkverdict.settings import Settings
from vkverdict.system import SYSTEM_LOADER, Library, advice_on, loader_uses_variables

# The first version of the loader interface at which a driver must accept any apiVersion.
_INTERFACE_VERSION = 5
_CHECK_DEPENDENCIES = f"Check that it is there, with its dependencies ({advice_on('dependencies')})."
_GET_PROC = "uintptr_t (*)(uintptr_t, const char *)"


@dataclass(frozen=True)
class EntryPoints:
    """The functions that look up all other functions, of a loader or of a driver."""

    library: str
    getters: tuple[int, ...]
    is_loader: bool = False

    def resolve(self, instance: int, command: str) -> int:
        for getter in self.getters if instance else self.getters[:1]:
            if address := ffi.cast(_GET_PROC, getter)(instance, command.encode()):
                return int(address)
        return 0


def load_driver(driver: Driver, negotiate: bool) -> EntryPoints:
    """The driver's own entry points. Where a loader is used, it does the negotiating."""
    library = _open(driver.library, "the driver", _CHECK_DEPENDENCIES)
    get_proc = library.address_of("vk_icdGetInstanceProcAddr")
    if not get_proc:
        raise SetupError(
            f"{driver.library} is not a Vulkan driver (ICD): it does not export vk_icdGetInstanceProcAddr. "
            "Give --driver a driver's manifest or library; a loader goes after --loader."
        )
    if negotiate and (agree := library.address_of("vk_icdNegotiateLoaderICDInterfaceVersion")):
        ffi.cast("int32_t (*)(uint32_t *)", agree)(ffi.new("uint32_t *", _INTERFACE_VERSION))
    getters = get_proc, library.address_of("vk_icdGetPhysicalDeviceProcAddr")
    return EntryPoints(library.file_of("vk_icdGetInstanceProcAddr"), tuple(filter(None, getters)))


def load_loader(driver: Driver, settings: Settings, scratch: Path) -> EntryPoints:
    """Loads a loader that sees no driver but this one and those of --other-driver."""
    drivers, chosen = [driver, *other_drivers(driver, settings)], chosen_layers(settings)
    manifests = [one.manifest or _manifest_for(one, scratch, number) for number, one in enumerate(drivers)]
    for path in (*manifests, *(str(layer.manifest.path) for layer in chosen)):
        if os.pathsep in path:
            raise SetupError(f"a loader cannot read {path}: move it to a path with no {os.pathsep!r}.")
    os.environ.update(dict.fromkeys(search.REPLACE, os.pathsep.join(manifests)))
    for variable in (search.ADD, search.SELECT, search.DISABLE):
        os.environ.pop(variable, None)
    if not settings.implicit_layers:
        # NODEVICE_SELECT is for loaders that are too old to know VK_LOADER_LAYERS_DISABLE.
        os.environ.update(VK_LOADER_LAYERS_DISABLE="~implicit~", NODEVICE_SELECT="1")
    for layer in chosen:
        library_file(layer)  # A loader would not say why it cannot load the library.
    layers.disable(chosen_layers(replace(settings, layers=settings.disabled_layers)))
    layers.enable(chosen)
    name = os.path.expanduser(settings.loader) or SYSTEM_LOADER
    if os.path.isfile(name) and settings.loader:
        name = checked_library(Path(name).absolute())
    advice = (
        f"Install one ({advice_on('loader')}), name one with --loader, "
        "call the driver directly with --loader none, or try --driver reference."
    )
    library = _open(name, "the Vulkan loader", advice)
    get_proc = library.address_of("vkGetInstanceProcAddr")
    if not get_proc:
        raise SetupError(f"{name} is not a Vulkan loader: it does not export vkGetInstanceProcAddr. {advice}")
    file = library.file_of("vkGetInstanceProcAddr")
    if not loader_uses_variables(Path(file)):
        raise SetupError(
            f"{file} cannot be limited to one driver in a process that runs as administrator. "
            "Run as an ordinary user, or use --loader none."
        )
    _refuse_added_drivers(Path(file), manifests)
    return EntryPoints(file, (get_proc,), is_loader=True)


def library_file(layer: Layer) -> str:
    """Loads the layer's library, and gives its path. A manifest may have only its name."""
    if not layer.library:
        return ""
    library = _open(layer.library, f"the layer {layer.name}", _CHECK_DEPENDENCIES)
    return next(filter(None, map(library.file_of, layer.entry_points)), layer.library)


def _refuse_added_drivers(loader: Path, manifests: list[str]) -> None:
    """A recent loader also takes drivers from its settings file, and no variable overrides that."""
    if not (file := search.settings_file()):
        return
    try:
        content = read_manifest(file).content
        blocks = content.get("settings_array") or [content.get("settings", {})]
        for_us = [block for block in blocks if os.path.realpath(sys.executable) in block.get("app_keys", ())]
        block = (for_us or [block for block in blocks if "app_keys" not in block])[0]
        added = {os.path.realpath(driver["path"]) for driver in block.get("additional_drivers", ())}
    except (SetupError, AttributeError, LookupError, TypeError, ValueError):
        return  # The loader also ignores a damaged file, and one for other programs.
    if (
        others := added - set(map(os.path.realpath, manifests))
    ) and b"additional_drivers" in loader.read_bytes():
        raise SetupError(
            f"{file} makes the loader add the driver {min(others)}, which could be tested in this one's "
            "place. Name that driver with --driver, move the file away, or use --loader none."
        )


def _open(name: str, role: str, advice: str) -> Library:
    try:
        return Library(name)
    except OSError as error:
        raise SetupError(f"cannot load {role}: {error}. {advice}") from None


def _manifest_for(driver: Driver, scratch: Path, number: int) -> str:
    manifest = scratch / f"driver-{os.getpid()}-{number}.json"
    icd = {"library_path": driver.library, "api_version": "1.4.0"}
    text = json.dumps({"file_format_version": "1.0.0", "ICD": icd}, ensure_ascii=False)
    manifest.write_bytes(os.fsencode(text))
    return str(manifest)
