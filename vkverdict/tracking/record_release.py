"""Records what this release adds and changes. Run it as `python -m vkverdict.tracking.record_release`."""

import argparse
import sys
from collections.abc import Collection, Mapping
from pathlib import Path

from vkverdict import __version__
from vkverdict.catalogue import releases
from vkverdict.catalogue.releases import ADDED, CHANGED, Entry
from vkverdict.errors import SetupError
from vkverdict.gate.baseline import read_baselines
from vkverdict.gate.merge import driver_difference
from vkverdict.gate.policy import is_inconclusive
from vkverdict.paths import BASELINES
from vkverdict.results.model import FLAKES, Run, Status
from vkverdict.results.store import load_run
from vkverdict.testing.core.discovery import all_cases
from vkverdict.versions import version_in


def current_levels() -> dict[str, str]:
    return {case.name: case.requirement.level for case in all_cases()}


def record_for(release: str, levels: Mapping[str, str], changed: Collection[str]) -> dict[str, Entry]:
    """`levels` has every case of the release, and `changed` those known to give other verdicts."""
    earlier = (each for each in releases.releases() if version_in(each) < version_in(release))
    before = {name: entry.level for each in earlier for name, entry in releases.recorded(each).items()}
    if gone := sorted(before.keys() - levels.keys()):
        raise SetupError(f"{gone[0]} was released and is gone. Users' baselines name it, so bring it back.")
    return {
        name: Entry(CHANGED if name in before else ADDED, level)
        for name, level in levels.items()
        if before.get(name) != level or name in changed
    }


def changed_in_runs(old: Run, new: Run) -> set[str]:
    if difference := driver_difference(old.identity, new.identity):
        raise SetupError(f"the two runs must be of one driver, but {difference}.")
    before, after = _verdicts(old), _verdicts(new)
    return {name for name in before.keys() & after.keys() if before[name] is not after[name]}


def changed_in_baselines(old: Path, new: Path) -> set[str]:
    changed = set()
    for path in old.glob("*.csv"):
        if (new / path.name).is_file():
            before, after = (
                {(name, entry.expects) for name, entry in read_baselines([file]).items()}
                for file in (path, new / path.name)
            )
            changed |= {name for name, _ in before ^ after}
    return changed


def _verdicts(run: Run) -> dict[str, Status]:
    return {c.name: c.verdict for c in run.cases if not (is_inconclusive(c) or c.status in FLAKES)}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--amend", action="store_true", help="this version is recorded, but not yet released")
    parser.add_argument("--baselines", type=Path, metavar="DIR", help="those shipped with the last release")
    parser.add_argument(
        "--runs",
        type=Path,
        nargs=2,
        action="append",
        default=[],
        metavar=("OLD", "NEW"),
        help="runs of one driver by the last release and by this one; repeatable",
    )
    options = parser.parse_args(arguments)
    path, changed = releases.record_path(__version__), set[str]()
    if path.exists():
        if not options.amend:
            raise SetupError(
                f"{__version__} is recorded. Raise __version__, or give --amend if it is not out."
            )
        changed |= {name for name, entry in releases.recorded(__version__).items() if entry.kind == CHANGED}
    if options.baselines:
        if not any(options.baselines.glob("*.csv")):
            raise SetupError(
                f"{options.baselines} has no baseline. Name the last release's reports/baselines."
            )
        changed |= changed_in_baselines(options.baselines, BASELINES)
    for old, new in options.runs:
        changed |= changed_in_runs(load_run(old), load_run(new))
    record = record_for(__version__, current_levels(), changed)
    path.write_text(releases.record_text(record), "utf-8", newline="\n")
    kinds = [entry.kind for entry in record.values()]
    print(f"{path}: {kinds.count(ADDED)} cases added, {kinds.count(CHANGED)} changed")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except SetupError as error:
        sys.exit(str(error))
