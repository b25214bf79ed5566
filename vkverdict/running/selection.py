"""Chooses the one device of a run, asking each candidate driver in a process of its own."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vkverdict.api.recording import describe
from vkverdict.drivers.finding import NO_DRIVER_ADVICE, Driver
from vkverdict.errors import SetupError
from vkverdict.running.deaths import how_it_died, unfinished_call
from vkverdict.running.host_process import HostDied, HostProcess
from vkverdict.settings import Settings


@dataclass
class Candidate:
    driver: Driver
    host: HostProcess
    devices: list[dict[str, Any]] = field(default_factory=list)
    problem: str = ""
    unusable: bool = False
    """The problem is one of set-up, and says how to mend it."""
    died: bool = False


def survey(drivers: list[Driver], settings: Settings, scratch: Path) -> list[Candidate]:
    candidates = [Candidate(driver, HostProcess(driver, settings, 0, scratch)) for driver in drivers]
    for candidate in candidates:
        candidate.host.send("devices")
    for candidate in candidates:
        try:
            reply = candidate.host.receive()
            candidate.devices, candidate.problem = reply["devices"], reply.get("problem", "")
        except SetupError as error:
            candidate.problem, candidate.unusable = str(error), True
        except HostDied as death:
            call = unfinished_call(death)
            candidate.problem = how_it_died(death, settings.case_timeout) + (
                f" in {describe(call)}" if call else ""
            )
            candidate.died = True
    return candidates


def choose(candidates: list[Candidate], wanted: str) -> tuple[Candidate, int]:
    """The driver, and the index of the device among its own."""
    devices = [(candidate, index) for candidate in candidates for index in range(len(candidate.devices))]
    dead = [(candidate, 0) for candidate in candidates if candidate.died]
    if not devices and not dead:
        raise SetupError(_why_no_device(candidates))
    if not wanted or not devices:
        # A driver that dies must be reported, and not passed over for a software one that works.
        hardware = [(candidate, index) for candidate, index in devices if not candidate.devices[index]["cpu"]]
        return (hardware + dead + devices)[0]
    names = [candidate.devices[index]["name"] for candidate, index in devices]
    if wanted.isdecimal() and int(wanted) < len(devices):
        return devices[int(wanted)]
    by_name = len(wanted) > 2 or not wanted.isdecimal()
    matches = [n for n, name in enumerate(names) if by_name and wanted.casefold() in name.casefold()]
    if len(matches) == 1:
        return devices[matches[0]]
    listing = "; ".join(f"{number}: {name}" for number, name in enumerate(names))
    problem = "more than one device matches" if matches else "no device matches"
    raise SetupError(f"{problem} --device {wanted}. Give an index or part of a name from: {listing}.")


def _why_no_device(candidates: list[Candidate]) -> str:
    if all(candidate.unusable for candidate in candidates):
        return candidates[0].problem
    reasons = "; ".join(f"{one.driver.name}: {one.problem or 'it lists no device'}" for one in candidates)
    return f"no driver has a device on this machine ({reasons}). {NO_DRIVER_ADVICE}"
