"""Finds the device of a run under its layers and beside other drivers, and again without them."""

from dataclasses import replace

from vkverdict.drivers.finding import Driver
from vkverdict.errors import SetupError
from vkverdict.running import selection
from vkverdict.running.hosts import Hosts, same_device
from vkverdict.running.remote import RemoteSupervisor
from vkverdict.running.selection import Candidate, Choice
from vkverdict.settings import Settings


def choose_device(supervisor: RemoteSupervisor, drivers: list[Driver], settings: Settings) -> Choice:
    """The chosen candidate's host is left running."""
    if not settings.other_drivers:
        return _choose(supervisor, drivers, settings)
    # Among the devices of all drivers, nothing says which are this driver's. So it is asked alone first.
    choice = _choose(supervisor, drivers, replace(settings, layers=(), other_drivers=()))
    (alone := choice.candidate).host.close()
    (beside,) = selection.survey(supervisor, [alone.driver], settings)
    device = 0 if alone.died or beside.died else same_device(alone.devices, choice.device, beside.devices)
    if device is not None:
        return replace(choice, candidate=beside, device=device)
    beside.host.close()
    if beside.unusable:
        raise SetupError(beside.problem)
    why = beside.problem or f"the loader lists {', '.join(one.name for one in beside.devices) or 'none'}"
    raise SetupError(
        f"{alone.devices[choice.device].name} is not listed beside the other drivers ({why}). "
        "Name fewer with --other-driver."
    )


def hosts_under(supervisor: RemoteSupervisor, whole: Hosts, settings: Settings) -> Hosts | None:
    """For the same device under other settings. None if it is not known which device that is."""
    found = _ask(supervisor, whole.setup.driver, settings)
    # A layer may rename a device, or crash before any is listed.
    device = 0 if len(found.devices) == 1 or found.died else None
    if device is None and whole.chosen.devices:
        device = same_device(whole.chosen.devices, whole.setup.device, found.devices)
    return None if device is None else Hosts(supervisor, found, device)


def _choose(supervisor: RemoteSupervisor, drivers: list[Driver], settings: Settings) -> Choice:
    candidates, choice = selection.survey(supervisor, drivers, settings), None
    try:
        if settings.layers and not any(one.devices or one.died or one.unusable for one in candidates):
            _blame_layers(supervisor, candidates, settings)
        choice = selection.choose(candidates, settings.device)
    finally:
        for candidate in candidates:
            if not choice or candidate is not choice.candidate:
                candidate.host.close()
    return choice


def _blame_layers(supervisor: RemoteSupervisor, candidates: list[Candidate], settings: Settings) -> None:
    without = replace(settings, layers=(), disabled_layers=settings.layers)
    for candidate in candidates:
        if _ask(supervisor, candidate.driver, without).devices:
            raise SetupError(
                f"{candidate.driver.name} has a device, but none under {', '.join(settings.layers)} "
                f"({candidate.problem or 'none is listed'}). "
                "If the layer needs a second driver, add --other-driver."
            )


def _ask(supervisor: RemoteSupervisor, driver: Driver, settings: Settings) -> Candidate:
    (found,) = selection.survey(supervisor, [driver], settings)
    found.host.close()
    return found
