"""`vkverdict merge OUT RUN...`."""

import argparse
import os
import sys
from collections import Counter
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.gate.merge import merge_runs
from vkverdict.gate.shards import parse_shard
from vkverdict.results.folder import claim_run_folder, release_run_folder
from vkverdict.results.model import Run, Status
from vkverdict.results.outcome import exit_code
from vkverdict.results.reports import write_reports
from vkverdict.results.store import RESULTS_JSON, load_run, results_file
from vkverdict.results.wording import identity_lines, one_line, tally
from vkverdict.system import matching_paths


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument("out", type=Path, metavar="OUT", help="the folder for the joined reports")
    parser.add_argument(
        "runs", type=Path, nargs="+", metavar="RUN", help="a shard's folder or its results.json"
    )
    parser.add_argument("--junit-failures-only", action="store_true", help="leave all else out of junit.xml")
    parser.epilog = "Exits as the run would have, had it been made on one machine."
    options = parser.parse_args(arguments)
    options.runs = matching_paths(options.runs)
    _refuse_to_overwrite_a_shard(options.out, options.runs)
    if os.path.isdir(options.out):
        # If the parts are refused, the last merge must not pass for this one.
        release_run_folder(claim_run_folder(options.out, options.out))
    run = merge_runs(_load_parts(options.runs))
    folder = claim_run_folder(options.out, options.out)
    try:
        write_reports(run, folder, options.junit_failures_only)
    finally:
        release_run_folder(folder)
    print(*identity_lines(run.identity), sep="\n")
    lost = Counter(case.reason or case.gate_note for case in run.cases if case.status is Status.MISSING)
    for reason, count in lost.items():
        print(f"{count} Missing: {one_line(reason)}")
    print(one_line(f"{tally(run.cases)}; reports are in {folder}"))
    return exit_code(run)


def _refuse_to_overwrite_a_shard(out: Path, runs: list[Path]) -> None:
    """`vkverdict merge shard-*` would otherwise take the first shard for OUT."""
    target = out / RESULTS_JSON
    is_input = os.path.realpath(target) in {os.path.realpath(results_file(run)) for run in runs}
    if is_input or (os.path.isfile(target) and load_run(target).shard):
        raise SetupError(f"{out} holds a part of a run, which would be overwritten. Name a new folder first.")


def _load_parts(paths: list[Path]) -> dict[str, Run]:
    """A lost shard leaves no file. Any other path that leads nowhere is a mistake."""
    absent = [path for path in paths if not os.path.exists(results_file(path))]
    parts = {str(path): load_run(path) for path in paths if path not in absent}
    shards = {parse_shard(part.shard) for part in parts.values() if part.shard}
    lost = max((shard.total for shard in shards), default=0) - len(shards)
    if len(absent) > max(lost, 0):
        raise SetupError(f"there is no run at {absent[0]}. Name a run's folder or its {RESULTS_JSON}.")
    for path in absent:
        print(one_line(f"vkverdict: there is no run at {path}: taken for a lost shard"), file=sys.stderr)
    return parts
