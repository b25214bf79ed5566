"""Loads one driver into this process. After that the process must not fork."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from vkverdict.api.c_types import ffi
from vkverdict.drivers.finding import Driver, checked_library
from vkverdict.errors import SetupError
from vkverdict.settings import Settings
from vkverdict.system import SYSTEM_LOADER, Library

# The first version of the loader interface at which a driver must accept any apiVersion.
_INTERFACE_VERSION = 5
_GET_PROC = "uintptr_t (*)(uintptr_t, const char *)"


@dataclass(frozen=True)
class EntryPoints:
    """The functions that give every other: a loader's, or a driver's own."""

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
    library = _open(
        driver.library, "the driver", "Check that its dependencies are installed (ldd shows them)."
    )
    get_proc = library.address_of("vk_icdGetInstanceProcAddr")
    if not get_proc:
        raise SetupError(
            f"{driver.library} is no Vulkan driver (ICD): it does not export vk_icdGetInstanceProcAddr. "
            "Give --driver a driver's manifest or library; a loader goes after --loader."
        )
    if negotiate and (agree := library.address_of("vk_icdNegotiateLoaderICDInterfaceVersion")):
        ffi.cast("int32_t (*)(uint32_t *)", agree)(ffi.new("uint32_t *", _INTERFACE_VERSION))
    getters = get_proc, library.address_of("vk_icdGetPhysicalDeviceProcAddr")
    return EntryPoints(library.file_of("vk_icdGetInstanceProcAddr"), tuple(filter(None, getters)))


def load_loader(driver: Driver, settings: Settings, scratch: Path) -> EntryPoints:
    """A loader that sees this driver alone, so that no other driver's extensions are taken for its own."""
    manifest = driver.manifest or _manifest_for(driver, scratch)
    if os.pathsep in manifest:
        raise SetupError(f"a loader cannot read {manifest}: move it to a path with no {os.pathsep!r}.")
    os.environ.update(VK_DRIVER_FILES=manifest, VK_ICD_FILENAMES=manifest)
    for variable in ("VK_ADD_DRIVER_FILES", "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"):
        os.environ.pop(variable, None)
    if not settings.implicit_layers:
        # The second is for loaders that are too old to know the first.
        os.environ.update(VK_LOADER_LAYERS_DISABLE="~implicit~", NODEVICE_SELECT="1")
    name = os.path.expanduser(settings.loader) or SYSTEM_LOADER
    if os.path.isfile(name) and settings.loader:
        name = checked_library(Path(name).absolute())
    advice = (
        "Install one (on Debian: apt install libvulkan1), name one with --loader, "
        "call the driver directly with --loader none, or try --driver reference."
    )
    library = _open(name, "the Vulkan loader", advice)
    get_proc = library.address_of("vkGetInstanceProcAddr")
    if not get_proc:
        raise SetupError(f"{name} is no Vulkan loader: it does not export vkGetInstanceProcAddr. {advice}")
    return EntryPoints(library.file_of("vkGetInstanceProcAddr"), (get_proc,), is_loader=True)


def _open(name: str, role: str, advice: str) -> Library:
    try:
        return Library(name)
    except OSError as error:
        raise SetupError(f"cannot load {role}: {error}. {advice}") from None


def _manifest_for(driver: Driver, scratch: Path) -> str:
    manifest = scratch / f"driver-{os.getpid()}.json"
    icd = {"library_path": driver.library, "api_version": "1.4.0"}
    manifest.write_text(json.dumps({"file_format_version": "1.0.0", "ICD": icd}, ensure_ascii=False))
    return str(manifest)
