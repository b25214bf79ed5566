"""Counts the faults that their reproducer detects: python benchmarks/reproducers.py [GLOB...]

Each fault is run on the reference driver, or else on lavapipe, until a case of its rule fails. The program of
that failure is then run with the fault, and on a driver on which the case passes.
"""

import re
import sys
import tempfile
from collections import Counter, defaultdict
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from types import SimpleNamespace

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests import rig
from tests.repro.faulty_drivers import AS_LIBRARY, FaultyDrivers
from tests.repro.recorded_cases import module_of
from tests.repro.repro_programs import build
from vkverdict.errors import SetupError
from vkverdict.faults.overlay import known_injections
from vkverdict.repro.program import reproducer
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.clean_driver import results_of
from vkverdict.selfcheck.sampling import cases_of_rule
from vkverdict.settings import Settings
from vkverdict.window_systems.servers import Servers

KINDS = {
    "memory": r"untouched|written|blocks|misuses|lasts",
    "members": r"'output', \d+, '[^']*(?<!Count)(?<!Size)'",
    "counts": r"output",
    "results": r"result|function",
}


def failure_of(fault, runner):
    for driver in ("reference", "lavapipe")[: 1 if fault.layout else 2]:
        identity = runner.open(Settings(driver, inject=(fault.name,), case_timeout=5 if fault.hangs else 30))
        for target in cases_of_rule(fault, SimpleNamespace(simulated=identity.simulated))[:10]:
            for case in results_of(runner, target):
                if case.trace and case.name.startswith(fault.breaks):
                    return case, identity, driver
    return None


def kind_of(case):
    if case.verdict in ("Crash", "Timeout"):
        return "crashes and hangs"
    claim = str(case.claim.get("holds", list(case.claim)))
    return next((kind for kind, words in KINDS.items() if re.search(words, claim)), "others")


def passes(case, runner):
    name = case.met_in or case.name
    result = runner.run(module_of(name), name)
    return result.verdict == "Pass" and case.name not in result.breaches


def correct_drivers(fault, case, driver, runner):
    """First the same driver without the fault. It may lack the extension that the fault fakes, or have the
    defect itself, so then come that driver with a similar legal variation, and a newer driver."""
    yield (), driver
    variations = [
        one for one in known_injections().values() if not one.breaks and one.hooks.keys() & fault.hooks
    ]
    variations.sort(key=lambda one: len(one.hooks.keys() ^ fault.hooks.keys()))
    others = [((one.name,), driver) for one in variations[:4]]
    if driver != "reference":
        others.append(((), str(rig.lavapipe("25.0.7").path)))
    for inject, other in others:
        runner.open(Settings(other, inject=inject))
        if passes(case, runner):
            yield inject, other


def outcome_of(fault, failure, source, drivers, runner, folder):
    case, _, driver = failure
    if "finish(EXIT_NOT_JUDGED" in source:
        return "not judged"
    program = build(source, folder, *AS_LIBRARY)
    x_server = map(int, re.findall(r"X server', 'id': (\d+)", str(case.trace))[-1:])
    run = partial(drivers.run, program, x_server=next(x_server, 0))
    if (code := run([fault.name], driver).exit_code) != 1:
        return f"exits {code} with it"
    codes = []
    for inject, correct in correct_drivers(fault, case, driver, runner):
        codes.append(run(inject, correct).exit_code)
        if not codes[-1]:
            return "judged"
    runner.open(Settings(driver))
    if len(codes) == 1 and not passes(case, runner):
        return "exits 1, and no driver passes the case"
    return f"exits {codes[-1]} without it"


def main(patterns, folder):
    faults = [
        one for one in known_injections().values() if any(fnmatchcase(one.name, glob) for glob in patterns)
    ]
    servers, outcomes = Servers(folder), defaultdict(Counter)
    drivers = FaultyDrivers(folder, servers.get("X11").environment | servers.get("Wayland").environment)
    try:
        with Runner() as runner:
            for fault in faults:
                if fault.breaks and (failure := failure_of(fault, runner)):
                    try:
                        source = reproducer(*failure[:2])
                    except SetupError:
                        outcome = "no program"
                    else:
                        outcome = outcome_of(fault, failure, source, drivers, runner, folder)
                    outcomes[kind_of(failure[0])][outcome] += 1
                    if outcome != "judged":
                        print(f"{fault.name}: {outcome}", flush=True)
    finally:
        drivers.close()
        servers.stop()
    for kind, counts in sorted(outcomes.items()):
        print(f"{kind:18} {counts.total():4}: {dict(counts.most_common())}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:] or ["*"], Path(scratch))
