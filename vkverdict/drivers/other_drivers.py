"""The drivers that stay visible to the loader beside the one under test, and those that are hidden."""

import os

from vkverdict.drivers.finding import Driver, find_drivers
from vkverdict.drivers.layers import has_loader
from vkverdict.errors import SetupError
from vkverdict.settings import Settings

ALL = "all"


def other_drivers(tested: Driver, settings: Settings) -> list[Driver]:
    if not settings.other_drivers:
        return []
    named = [
        one for choice in settings.other_drivers for one in find_drivers("" if choice == ALL else choice)
    ]
    if not has_loader(settings) or any(driver.simulated for driver in named):
        raise SetupError("--other-driver needs a loader and real drivers. Leave it out, or name those.")
    if others := _without(tested, named):
        return others
    raise SetupError(
        f"--other-driver finds only {tested.name}, which is the driver under test. "
        "Name another one, or leave the option out."
    )


def hidden_drivers(tested: Driver, settings: Settings) -> list[str]:
    """The manifests that the user named in a variable of the loader, and that the run leaves out."""
    if settings.driver or not tested.variable:
        return []
    named = _without(tested, [driver for driver in find_drivers("") if driver.variable])
    return [driver.manifest for driver in named if driver not in other_drivers(tested, settings)]


def _without(tested: Driver, drivers: list[Driver]) -> list[Driver]:
    by_library = {os.path.realpath(driver.library): driver for driver in drivers}
    by_library.pop(os.path.realpath(tested.library), None)
    return list(by_library.values())
