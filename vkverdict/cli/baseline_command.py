"""`vkverdict baseline RUN --update FILE`."""

import argparse
import os
from pathlib import Path

from vkverdict import paths
from vkverdict.errors import SetupError
from vkverdict.gate.refresh import refresh_baseline
from vkverdict.gate.shipped import baseline_name, shipped_baseline
from vkverdict.results.atomic import write_atomically
from vkverdict.results.model import Identity
from vkverdict.results.store import load_run
from vkverdict.results.wording import one_line
from vkverdict.textfile import read_lines


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run's folder or its results.json")
    parser.add_argument(
        "--update",
        metavar="FILE",
        help="the baseline to write or refresh; `auto` is the shipped one for the run's driver, and "
        "`auto-library`, `auto-device` or `auto-loader` a narrower one. Default: print a new baseline",
    )
    parser.add_argument("--reason", default="", metavar="TEXT", help="the comment to put above new entries")
    parser.add_argument(
        "--prune", action="store_true", help="also remove entries for cases that are not in RUN"
    )
    options = parser.parse_args(arguments)
    run = load_run(options.run)
    if options.prune and (run.shard or not run.complete):
        raise SetupError(f"--prune needs a whole run, and {options.run} is a shard or was stopped early")
    if options.update is None:
        print(*refresh_baseline([], "", run, options.reason).lines, sep="\n")
        return 0
    path = _target(options.update, run.identity)
    lines = read_lines(path, "baseline") if os.path.isfile(path) else []
    outcome = refresh_baseline(lines, str(path), run, options.reason, options.prune)
    if outcome.lines != lines:
        write_atomically(path, "\n".join([*outcome.lines, ""]))
    changes = {"added": outcome.added, "changed": outcome.changed, "removed": outcome.removed}
    for verb, names in changes.items():
        for name in names:
            print(f"{verb:<9}{name}")
    counts = ", ".join(f"{len(names)} {verb}" for verb, names in changes.items())
    others = f", {outcome.of_other_suites} kept of other suites" if outcome.of_other_suites else ""
    print(one_line(f"{path}: {counts}, {len(outcome.untested)} kept without a clear result{others}"))
    return 0


def _target(update: str, identity: Identity) -> Path:
    if update not in ("auto", "auto-library", "auto-device", "auto-loader"):
        return Path(update)
    if paths.INSTALLED or identity.simulated or identity.injected or not identity.device_name:
        raise SetupError(
            f"--update {update} needs a checkout of vkverdict and a run of a real driver that gave its name. "
            "Name a file of your own."
        )
    paths.BASELINES.mkdir(parents=True, exist_ok=True)
    if narrowed_to := update.partition("-")[2]:
        return paths.BASELINES / baseline_name(identity, narrowed_to)
    return shipped_baseline(identity) or paths.BASELINES / baseline_name(identity)
