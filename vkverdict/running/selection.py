"""Chooses the one device of a run, asking each candidate driver in a process of its own."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from vkverdict.drivers.environment import driver_variables, system_title
from vkverdict.drivers.finding import NO_DRIVER_ADVICE, Driver, driver_variable_error
from vkverdict.drivers.layers import chosen_layers
from vkverdict.errors import SetupError
from vkverdict.results.model import Identity
from vkverdict.running.deaths import described, how_it_died, unfinished_call
from vkverdict.running.device_variables import device_variables, picked_by
from vkverdict.running.messages import DeviceInfo, HostDied, HostSetup
from vkverdict.running.remote import RemoteHost, RemoteSupervisor
from vkverdict.settings import NO_LOADER, Settings
from vkverdict.system import build_id, preloaded_libraries
from vkverdict.text import printable
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS


@dataclass(eq=False)
class Candidate:
    driver: Driver
    host: RemoteHost
    devices: list[DeviceInfo] = field(default_factory=list)
    problem: str = ""
    unusable: bool = False
    """The problem is in the set-up, and its text says how to fix it."""
    died: HostDied | None = None


@dataclass(frozen=True)
class Choice:
    candidate: Candidate
    device: int
    """Its index among the driver's own."""
    number: int | None
    """Its number for --device. None if the driver died before it listed any."""
    names: list[str]
    """Of all devices, by number."""
    obeyed: list[str] = field(default_factory=list)
    """The variables that chose it, with their values."""
    unmatched: list[str] = field(default_factory=list)
    """The variables that are set, if none of them fits any device."""


def survey(supervisor: RemoteSupervisor, drivers: list[Driver], settings: Settings) -> list[Candidate]:
    chosen_layers(settings)
    candidates = [
        Candidate(driver, RemoteHost(supervisor, HostSetup(driver, settings))) for driver in drivers
    ]
    for candidate in candidates:
        try:
            candidate.devices, candidate.problem = candidate.host.api.devices()
        except SetupError as error:
            candidate.problem, candidate.unusable = str(error), True
        except HostDied as death:
            call = unfinished_call(death)
            candidate.problem = how_it_died(death) + (f" in {described(call)}" if call else "")
            candidate.died = death
        refused = not (candidate.devices or candidate.unusable or candidate.died)
        if refused and candidate.driver.flaw and settings.loader != NO_LOADER:
            candidate.problem, candidate.unusable = (
                f"the loader finds no device, and {candidate.driver.flaw}",
                True,
            )
    # A driver that loses its device on the way is at fault, and not the machine: its cases will say so.
    if not any(candidate.devices or candidate.died for candidate in candidates):
        for candidate in candidates:
            with suppress(HostDied, SetupError):
                if not candidate.unusable and candidate.host.api.has_unlisted_device():
                    candidate.devices = [DeviceInfo("a device that is counted and not listed", is_cpu=False)]
    return candidates


def choose(candidates: list[Candidate], wanted: str) -> Choice:
    pointed = [candidate for candidate in candidates if candidate.driver.variable]
    for candidate in pointed:
        if candidate.unusable:
            raise driver_variable_error(candidate.driver.variable, candidate.problem)
    places = [(candidate, index) for candidate in candidates for index in range(len(candidate.devices))]
    devices = [candidate.devices[index] for candidate, index in places]
    names = [device.name for device in devices]
    if wanted and places:
        number = device_named(wanted, names)
        return Choice(*places[number], number, names)
    # No installed driver may replace one that the user added, unless --device asks for it.
    candidates = pointed or candidates
    left = [number for number, (candidate, _) in enumerate(places) if candidate in candidates]
    dead = next((candidate for candidate in candidates if candidate.died), None)
    if not left and not dead:
        raise SetupError(_why_no_device(candidates))
    variables, obeyed = device_variables(), list[str]()
    for variable in variables:
        if picked := picked_by(variable, [devices[number] for number in left]):
            left, obeyed = [left[place] for place in picked], [*obeyed, variable]
    hardware = [number for number in left if not devices[number].is_cpu]
    # A driver that dies must be reported, and not replaced by a software one or one not asked for.
    if dead and not obeyed and (variables or not hardware):
        return Choice(dead, 0, None, names)
    number = (hardware or left)[0]
    return Choice(*places[number], number, names, obeyed, [] if obeyed else variables)


def device_named(wanted: str, names: list[str]) -> int:
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    by_name = len(wanted) > 2 or not wanted.isdecimal()
    matches = [n for n, name in enumerate(names) if by_name and wanted.casefold() in name.casefold()]
    if len(matches) == 1:
        return matches[0]
    listing = "; ".join(f"{number}: {name}" for number, name in enumerate(names))
    problem = "more than one device matches" if matches else "no device matches"
    raise SetupError(f"{problem} --device {wanted}. Give an index or part of a name from: {listing}.")


def identity_from_files(driver: Driver, settings: Settings) -> Identity:
    """What can be said of a driver that has not answered."""
    return Identity(
        driver_name=printable(driver.name),
        driver_library=printable(driver.library),
        driver_manifest=printable(driver.manifest),
        driver_build_id=build_id(Path(driver.library)) if os.path.isfile(driver.library) else "",
        loader=NO_LOADER if driver.simulated else printable(settings.loader),
        preloaded=[printable(name) for name in preloaded_libraries()],
        variables={} if driver.simulated else driver_variables(),
        system=system_title(),
        foreign_platforms=sorted(FOREIGN_PLATFORMS),
        simulated=driver.simulated,
        injected=list(settings.inject),
    )


def _why_no_device(candidates: list[Candidate]) -> str:
    if all(candidate.unusable for candidate in candidates):
        return candidates[0].problem
    reasons = "; ".join(f"{one.driver.name}: {one.problem or 'it lists no device'}" for one in candidates)
    if variable := candidates[0].driver.variable:
        return f"no driver that {variable} points at has a device ({reasons}). Correct it, or unset it."
    return f"no driver has a device on this machine ({reasons}). {NO_DRIVER_ADVICE}"
