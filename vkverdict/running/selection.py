"""Chooses the one device of a run, asking each candidate driver in a process of its own."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from vkverdict.drivers.environment import driver_variables, system_title
from vkverdict.drivers.finding import NO_DRIVER_ADVICE, Driver, driver_variable_error
from vkverdict.drivers.layers import chosen_layers
from vkverdict.errors import SetupError
from vkverdict.results.model import Identity
from vkverdict.running.deaths import described, how_it_died, unfinished_call
from vkverdict.running.messages import DeviceInfo, HostDied, HostSetup
from vkverdict.running.remote import RemoteHost, RemoteSupervisor
from vkverdict.settings import NO_LOADER, Settings
from vkverdict.system import build_id, preloaded_libraries
from vkverdict.text import printable
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS


@dataclass
class Candidate:
    driver: Driver
    host: RemoteHost
    devices: list[DeviceInfo] = field(default_factory=list)
    problem: str = ""
    unusable: bool = False
    """The problem is in the set-up, and its text says how to fix it."""
    died: HostDied | None = None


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
    return candidates


def choose(candidates: list[Candidate], wanted: str) -> tuple[Candidate, int]:
    """The driver, and the index of the device among its own."""
    pointed = [candidate for candidate in candidates if candidate.driver.variable]
    for candidate in pointed:
        if candidate.unusable:
            raise driver_variable_error(candidate.driver.variable, candidate.problem)
    # No installed driver may replace one that the user added, unless --device asks for it.
    candidates = pointed if pointed and not wanted else candidates
    devices = [(candidate, index) for candidate in candidates for index in range(len(candidate.devices))]
    dead = [(candidate, 0) for candidate in candidates if candidate.died]
    if not devices and not dead:
        raise SetupError(_why_no_device(candidates))
    if not wanted or not devices:
        # A driver that dies must be reported, and not replaced by a software one that works.
        hardware = [(candidate, index) for candidate, index in devices if not candidate.devices[index].is_cpu]
        return (hardware + dead + devices)[0]
    return devices[device_named(wanted, [candidate.devices[index].name for candidate, index in devices])]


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
