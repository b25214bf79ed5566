"""The installed layers: what each offers, and those that --layer names."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from vkverdict.drivers import search
from vkverdict.drivers.finding import REFERENCE, Driver
from vkverdict.drivers.manifests import Manifest, OtherArchitectureError, names_a_library, read_manifest
from vkverdict.errors import SetupError
from vkverdict.settings import NO_LOADER, Settings

_ENABLE = "VK_LOADER_LAYERS_ENABLE"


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

    @property
    def entry_points(self) -> list[str]:
        """The functions of which its library exports at least one."""
        usual = ("vkNegotiateLoaderLayerInterfaceVersion", "vkGetInstanceProcAddr")
        return [self.table("functions").get(name, name) for name in usual]

    def table(self, key: str) -> dict[str, str]:
        """An object of the manifest, such as enable_environment."""
        found = self.entry.get(key)
        return {name: str(value) for name, value in found.items() if name} if isinstance(found, dict) else {}


def installed_layers() -> tuple[dict[str, Layer], list[SetupError]]:
    """The layers by name, and the errors of the manifests that cannot be read."""
    layers: dict[str, Layer] = {}
    problems = []
    for implicit in (True, False):
        for path in search.layer_manifests(implicit):
            try:
                found = _layers_in(path, implicit)
            except SetupError as error:
                problems.append(error)
                continue
            for layer in found:
                if layer.name not in layers or _is_for_another_architecture(layers[layer.name]):
                    layers[layer.name] = layer
    return layers, problems


def chosen_layers(settings: Settings) -> list[Layer]:
    """The first is nearest to the application."""
    if settings.layers and not has_loader(settings):
        raise SetupError("--layer needs a loader and a real driver. Leave it out, or name those.")
    layers = [_layer_of(choice) for choice in settings.layers]
    names = [layer.name for layer in layers]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise SetupError(f"--layer names {repeated[0]} twice, and a loader runs a layer once. Remove one.")
    return layers


def has_loader(settings: Settings) -> bool:
    return settings.loader != NO_LOADER and settings.driver.partition(":")[0] != REFERENCE


def variables_for(layers: Sequence[Layer]) -> dict[str, str]:
    """What makes a loader find these layers, so that an instance can name them."""
    variables = {name: text for layer in layers for name, text in layer.table("enable_environment").items()}
    manifests = [layer.manifest.path for layer in layers]
    # A loader puts implicit layers first, in an order of its own. Several are therefore loaded as explicit.
    if len(layers) == 1 and layers[0].implicit:
        variables[_ENABLE] = ",".join(dict.fromkeys([*_names_in(_ENABLE), layers[0].name]))
        variables |= search.layer_path_with(manifests, implicit=True)
    # An older loader has no variable for implicit layers, and takes such a layer as explicit.
    return variables | search.layer_path_with(manifests, implicit=False) if layers else {}


def enable(layers: Sequence[Layer]) -> None:
    os.environ.update(variables_for(layers))
    for layer in layers:
        for variable in layer.table("disable_environment"):
            os.environ.pop(variable, None)


def disable(layers: Sequence[Layer]) -> None:
    """Also where the machine or the user's environment would switch them on."""
    names = {layer.name for layer in layers}
    for variable, separator in ((_ENABLE, ","), ("VK_INSTANCE_LAYERS", os.pathsep)):
        if variable in os.environ:
            os.environ[variable] = separator.join(n for n in _names_in(variable, separator) if n not in names)
    for layer in layers:
        os.environ.update(layer.table("disable_environment"))


def libraries_under_test(driver: Driver, settings: Settings) -> list[str]:
    layers = [] if driver.simulated else chosen_layers(settings)
    return [library for library in (driver.library, *(layer.library for layer in layers)) if library]


def not_loaded(layer: Layer) -> SetupError:
    cause = layer.manifest.flaw(layer.entry) or "VK_LOADER_DEBUG=error,warn,layer makes it print the reason."
    return SetupError(f"the loader did not load {layer.name} of {layer.manifest.path}: {cause}")


def why_refused(extension: str, settings: Settings, loader_version: str) -> str:
    """What a layer has to do with an instance extension that is listed and refused. Empty if nothing."""
    layers = chosen_layers(settings)
    layers += [one for one in installed_layers()[0].values() if one.implicit and settings.implicit_layers]
    if lister := next((layer for layer in layers if extension in layer.extensions), None):
        return (
            f"{lister.name} lists it, but the loader ({loader_version}) accepts only the instance extensions "
            "that it knows. Name a newer one with --loader, or set VK_LOADER_DISABLE_INST_EXT_FILTER=1."
        )
    if extension and (hider := next((one for one in layers if one.table("pre_instance_functions")), None)):
        return (
            f"{hider.name} can hide the extensions that it refuses only as an implicit layer. Name no other "
            "layer, and move its manifest to $XDG_DATA_HOME/vulkan/implicit_layer.d or use a newer --loader."
        )
    return ""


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


def _layer_of(choice: str) -> Layer:
    if choice.endswith(".json"):
        return _layer_at(Path(os.path.expanduser(choice)).absolute())
    layers, problems = installed_layers()
    if choice not in layers:
        raise SetupError(
            f"no layer named {choice!r} is installed. Give --layer the path of its .json manifest"
            + (f", or one of: {', '.join(sorted(layers))}." if layers else ".")
            + "".join(f" Also, {problem}" for problem in problems)
        )
    return layers[choice]


def _layer_at(path: Path) -> Layer:
    if not os.path.isfile(path):
        raise SetupError(f"the layer's manifest {path} is not a file. Build the layer, or correct the path.")
    layers = _layers_in(path, implicit=False)
    if not layers:
        raise SetupError(f"the manifest {path} has no layer.name. Give --layer a layer's manifest.")
    if len(layers) > 1:
        raise SetupError(
            f"the manifest {path} has several layers. Add it to VK_ADD_LAYER_PATH, "
            f"and give --layer one of: {', '.join(layer.name for layer in layers)}."
        )
    # Only an implicit layer must say what disables it.
    return replace(layers[0], implicit=bool(layers[0].table("disable_environment")))


def _layers_in(path: Path, implicit: bool) -> list[Layer]:
    manifest = read_manifest(path)
    entries = manifest.content.get("layers", [manifest.content.get("layer")])
    return [
        Layer(entry["name"], implicit, manifest, entry)
        for entry in (entries if isinstance(entries, list) else [])
        if isinstance(entry, dict) and isinstance(entry.get("name"), str)
    ]


def _names_in(variable: str, separator: str = ",") -> list[str]:
    return list(filter(None, os.environ.get(variable, "").split(separator)))


def _is_for_another_architecture(layer: Layer) -> bool:
    try:
        _ = layer.library
    except SetupError as error:
        return isinstance(error, OtherArchitectureError)
    return False
