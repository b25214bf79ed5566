"""The installed layers: what each offers, and the one that --layer names."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from vkverdict.drivers import search
from vkverdict.drivers.finding import REFERENCE, Driver
from vkverdict.drivers.manifests import Manifest, OtherArchitectureError, names_a_library, read_manifest
from vkverdict.errors import SetupError
from vkverdict.settings import NO_LOADER, Settings


@dataclass(frozen=True)
class Layer:
    name: str
    implicit: bool
    manifest: Manifest
    entry: dict[str, Any]

    @property
    def extensions(self) -> list[str]:
        lists = (self.entry.get(key) for key in ("instance_extensions", "device_extensions"))
        entries = (one for each in lists if isinstance(each, list) for one in each if isinstance(one, dict))
        return [one["name"] for one in entries if isinstance(one.get("name"), str)]

    @property
    def library(self) -> str:
        """Empty for a layer that only groups others."""
        return self.manifest.library_of(self.entry) if names_a_library(self.entry) else ""

    def switches(self, key: str) -> dict[str, str]:
        """The variables under enable_environment or disable_environment."""
        variables = self.entry.get(key)
        return (
            {name: str(value) for name, value in variables.items() if name}
            if isinstance(variables, dict)
            else {}
        )


def installed_layers() -> tuple[dict[str, Layer], list[SetupError]]:
    """The layers by name, and the errors of the manifests that cannot be read."""
    layers: dict[str, Layer] = {}
    problems = []
    for implicit in (True, False):
        for path in search.layer_manifests(implicit):
            try:
                manifest = read_manifest(path)
            except SetupError as error:
                problems.append(error)
                continue
            entries = manifest.content.get("layers", [manifest.content.get("layer")])
            for entry in entries if isinstance(entries, list) else []:
                if isinstance(entry, dict) and isinstance(name := entry.get("name"), str):
                    layer = Layer(name, implicit, manifest, entry)
                    if name not in layers or _is_for_another_architecture(layers[name]):
                        layers[name] = layer
    return layers, problems


def chosen_layer(settings: Settings) -> Layer | None:
    if not (name := settings.layer):
        return None
    if settings.loader == NO_LOADER or settings.driver.partition(":")[0] == REFERENCE:
        raise SetupError("--layer needs a loader and a real driver. Leave it out, or name those.")
    layers, problems = installed_layers()
    if name not in layers:
        raise SetupError(
            f"no layer named {name!r} is installed. Set VK_ADD_LAYER_PATH to the folder of its manifest"
            + (f", or give --layer one of: {', '.join(sorted(layers))}." if layers else ".")
            + "".join(f" Also, {problem}" for problem in problems)
        )
    return layers[name]


def libraries_under_test(driver: Driver, settings: Settings) -> list[str]:
    layer = None if driver.simulated else chosen_layer(settings)
    return [library for library in (driver.library, layer and layer.library) if library]


def not_loaded(settings: Settings) -> SetupError:
    layer = installed_layers()[0][settings.layer]
    cause = layer.manifest.flaw(layer.entry) or "VK_LOADER_DEBUG=error,warn,layer makes it print the reason."
    return SetupError(f"the loader did not load {layer.name} of {layer.manifest.path}: {cause}")


def layer_advice(lacking: Iterable[str], in_use: Iterable[str] = ()) -> str:
    """Advice to append to the names of missing extensions. Empty unless a layer offers one of them."""
    wanted = set(lacking)
    for name, offered in _offers().items():
        if name not in in_use and wanted & offered:
            return f"; an installed layer offers it: try --layer {name}"
    return ""


@cache
def _offers() -> dict[str, set[str]]:
    return {name: set(layer.extensions) for name, layer in installed_layers()[0].items()}


def _is_for_another_architecture(layer: Layer) -> bool:
    try:
        _ = layer.library
    except SetupError as error:
        return isinstance(error, OtherArchitectureError)
    return False
