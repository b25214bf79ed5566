"""`vkverdict doctor`: what this machine can run, and how to get the rest."""

import argparse
from dataclasses import replace

from rich.console import Console
from rich.table import Table
from rich.text import Text

from vkverdict.drivers.finding import Driver, find_drivers, nameable_drivers
from vkverdict.drivers.layers import installed_layers
from vkverdict.errors import SetupError
from vkverdict.results.model import Identity
from vkverdict.results.wording import identity_lines
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings
from vkverdict.text import printable


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    for name in ("driver", "device", "loader", "drm-device"):
        parser.add_argument(f"--{name}", default="", metavar="X", help="as for `vkverdict run`")
    parser.add_argument("--layer", action="append", default=[], metavar="X", help="as for `vkverdict run`")
    parser.add_argument("--implicit-layers", action="store_true", help="as for `vkverdict run`")
    options = vars(parser.parse_args(arguments))
    settings = Settings(layers=tuple(options.pop("layer")), **options)
    console = Console(highlight=False, markup=False, emoji=False)
    with Runner() as runner:
        console.print(_driver_table(runner, settings))
        identity = runner.open(settings)
        console.print(
            "\nA run with these options would test:", *identity_lines(identity), sep="\n", soft_wrap=True
        )
        table = _table("Platforms for that driver", "platform", "state")
        for platform, state in runner.platforms().items():
            table.add_row(platform, _cell(state))
        console.print("", table)
    if not identity.simulated and (layers := _layer_table(identity)).rows:
        console.print("", layers)
    return 0


def _driver_table(runner: Runner, settings: Settings) -> Table:
    if settings.driver:
        drivers, problems = find_drivers(settings.driver), list[SetupError]()
    else:
        drivers, problems = nameable_drivers()
        drivers.append(Driver("reference"))
    table = _table("Drivers", "--driver", "devices", "file")
    for found in runner.survey(drivers, replace(settings, layers=(), drm_device="")):
        driver, devices = found.driver, "\n".join(device.name for device in found.devices)
        nothing = f"none: {found.problem}" if found.problem else "none on this machine"
        table.add_row(
            *map(_cell, (driver.name, devices or nothing, driver.manifest or driver.library or "built in"))
        )
    for problem in problems:
        table.add_row("", _cell(str(problem)), "")
    return table


def _layer_table(identity: Identity) -> Table:
    offered = {*identity.instance_extensions, *identity.device_extensions}
    table = _table("Layers that offer what that driver lacks", "--layer", "kind", "extensions")
    for layer in installed_layers()[0].values():
        if more := [name for name in layer.extensions if name not in offered]:
            table.add_row(
                _cell(layer.name), "implicit" if layer.implicit else "explicit", _cell("\n".join(more))
            )
    return table


def _table(title: str, *columns: str) -> Table:
    table = Table(title=title, title_justify="left", box=None, pad_edge=False)
    for column in columns:
        table.add_column(column, overflow="fold")
    return table


def _cell(text: str) -> Text:
    return Text(printable(text))
