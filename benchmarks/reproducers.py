"""How many faults give a reproducer that judges them: python benchmarks/reproducers.py [GLOB...]

Each fault is run on the reference driver, or else on lavapipe, until a case of its rule fails. The program of
that failure is then run with the fault and without it.
"""

import re
import sys
import tempfile
from collections import Counter, defaultdict
from fnmatch import fnmatchcase
from pathlib import Path
from types import SimpleNamespace

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.repro.over_faults import AS_LIBRARY, FaultyDrivers
from tests.repro.repro_programs import build
from vkverdict.errors import SetupError
from vkverdict.faults.overlay import known_injections
from vkverdict.repro.program import reproducer
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.sampling import cases_of_rule
from vkverdict.settings import Settings
from vkverdict.window_systems.servers import Servers

KINDS = {
    "memory": r"untouched|written|blocks|misuses",
    "members": r"'output', \d+, '[^']*(?<!Count)(?<!Size)'",
    "counts": r"output",
    "results": r"result|function",
}


def failure_of(fault, runner):
    for driver in ("reference", "lavapipe")[: 1 if fault.layout else 2]:
        identity = runner.open(Settings(driver, inject=(fault.name,), case_timeout=5 if fault.hangs else 30))
        for target in cases_of_rule(fault, SimpleNamespace(simulated=identity.simulated))[:10]:
            if (case := runner.run(target.module, target.case.name)).trace:
                return case, identity, driver
    return None


def kind_of(case):
    if case.verdict in ("Crash", "Timeout"):
        return "crashes and hangs"
    claim = str(case.claim.get("holds", list(case.claim)))
    return next((kind for kind, words in KINDS.items() if re.search(words, claim)), "others")


def outcome_of(fault, failure, drivers, folder):
    case, identity, driver = failure
    try:
        source = reproducer(case, identity)
    except SetupError:
        return "no program", 0
    if "END(3" in source:
        return "not judged", 0
    program = build(source, folder, *AS_LIBRARY)
    codes = [drivers.run(program, inject, driver).exit_code for inject in ([fault.name], [])]
    return "judged" if codes == [1, 0] else "exits {} with it and {} without".format(*codes), source.count(
        "\n"
    )


def main(patterns, folder):
    faults = [
        one for one in known_injections().values() if any(fnmatchcase(one.name, glob) for glob in patterns)
    ]
    servers, outcomes, lengths = Servers(folder), defaultdict(Counter), []
    drivers = FaultyDrivers(folder, servers.get("X11").environment | servers.get("Wayland").environment)
    try:
        with Runner() as runner:
            for fault in faults:
                if fault.breaks and (failure := failure_of(fault, runner)):
                    outcome, lines = outcome_of(fault, failure, drivers, folder)
                    outcomes[kind_of(failure[0])][outcome] += 1
                    lengths += [lines] * (lines and fault.breaks.startswith(("vkGet", "vkEnumerate")))
                    if outcome != "judged":
                        print(f"{fault.name}: {outcome}", flush=True)
    finally:
        drivers.close()
        servers.stop()
    for kind, counts in sorted(outcomes.items()):
        print(f"{kind:18} {counts.total():4}: {dict(counts.most_common())}")
    print(f"queries: {sum(lines <= 90 for lines in lengths)} of {len(lengths)} have at most 90 lines")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:] or ["*"], Path(scratch))
