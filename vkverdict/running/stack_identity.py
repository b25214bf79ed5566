"""What results say of the layers and the other drivers of a run."""

import os
from dataclasses import replace
from pathlib import Path

from vkverdict.drivers.environment import layer_variables
from vkverdict.drivers.finding import Driver
from vkverdict.drivers.layers import chosen_layers, variables_for
from vkverdict.drivers.other_drivers import hidden_drivers, other_drivers
from vkverdict.results.model import Identity
from vkverdict.settings import Settings
from vkverdict.system import build_id
from vkverdict.text import printable


def with_whole_stack(identity: Identity, driver: Driver, settings: Settings) -> Identity:
    """Adds what the files say. It is called outside the host, which changes the loader's variables."""
    layers = {printable(layer.name): layer for layer in chosen_layers(settings)}
    libraries = {name: layer.library for name, layer in layers.items()} | identity.layer_libraries
    variables = layer_variables() | variables_for([*layers.values()]) if layers else {}
    return replace(
        identity,
        layers=list(dict.fromkeys([*identity.layers, *layers])),
        layer_manifests={name: printable(str(layer.manifest.path)) for name, layer in layers.items()},
        layer_libraries={name: printable(path) for name, path in libraries.items() if path},
        layer_versions={
            name: printable(str(layer.entry.get("implementation_version", "")))
            for name, layer in layers.items()
        },
        layer_build_ids={
            name: build_id(Path(path)) for name, path in libraries.items() if os.path.isfile(path)
        },
        other_drivers=[printable(one.manifest or one.library) for one in other_drivers(driver, settings)],
        hidden_drivers=[printable(path) for path in hidden_drivers(driver, settings)],
        variables=identity.variables | {printable(name): printable(text) for name, text in variables.items()},
    )
