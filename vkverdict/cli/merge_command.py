"""`vkverdict merge OUT RUN...`."""

import argparse
import os
import sys
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.gate.merge import merge_runs
from vkverdict.gate.next_steps import next_steps
from vkverdict.gate.shards import parse_shard
from vkverdict.plugin.invocation import program
from vkverdict.results import summary
from vkverdict.results.causes import FLAKY, GATE, causes_of_cases
from vkverdict.results.folder import claim_run_folder, release_run_folder
from vkverdict.results.model import Run
from vkverdict.results.outcome import exit_code, unusable_platforms
from vkverdict.results.reports import write_reports
from vkverdict.results.store import RESULTS_JSON, load_run, looks_like_results, results_file
from vkverdict.results.wording import identity_lines, one_line, unavailable_platform_message
from vkverdict.system import matching_paths


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument("out", type=Path, metavar="OUT", help="the folder for the joined reports")
    parser.add_argument(
        "runs", type=Path, nargs="+", metavar="RUN", help="a shard's folder or its results.json"
    )
    parser.add_argument("--junit-failures-only", action="store_true", help="put only failures in junit.xml")
    parser.epilog = "Exits with the code that the whole run would have given on one machine."
    options = parser.parse_args(arguments)
    options.runs = matching_paths(options.runs)
    earlier = _earlier_run(options.out, options.runs)
    try:
        run = merge_runs(_load_parts(options.runs))
    except SetupError:
        if earlier and earlier.merged:  # The previous merge must not look like the result of this one.
            release_run_folder(claim_run_folder(options.out, options.out))
        raise
    if earlier and not _is_earlier_merge(earlier, run, len(options.runs)):
        raise _would_overwrite(options.out)
    folder = claim_run_folder(options.out, options.out)
    try:
        write_reports(run, folder, options.junit_failures_only)
    finally:
        release_run_folder(folder)
    print(*identity_lines(run.identity), sep="\n")
    for platform, problem in unusable_platforms(run).items():
        if platform in run.platforms:
            print(one_line(unavailable_platform_message(platform, problem)))
    _print_outcome(run, folder)
    return exit_code(run)


def _print_outcome(run: Run, folder: Path) -> None:
    """As the end of a run, since this may be the whole log of a CI job."""
    causes = causes_of_cases(run, run.cases)
    red = [cause for cause in causes if cause.heading in (GATE, FLAKY)]
    for cause in red[: summary.MOST_IN_FULL]:
        print("", summary.cause_heading(cause), summary.cause_text(cause, folder), sep="\n")
    print("", *map(summary.cause_line, red[summary.MOST_IN_FULL :]), sep="\n")
    print(summary.verdict_line(run, exit_code(run)), one_line(f"Reports: {folder}"), sep="\n")
    for step in next_steps(run, causes, folder, program("vkverdict")):
        print(step)


def _earlier_run(out: Path, runs: list[Path]) -> Run | None:
    target = results_file(out)
    if os.path.realpath(target) in {os.path.realpath(results_file(run)) for run in runs}:
        raise _would_overwrite(out)
    return load_run(target) if os.path.isdir(out) and looks_like_results(target) else None


def _is_earlier_merge(earlier: Run, run: Run, parts: int) -> bool:
    """Whether OUT holds an earlier merge. If the user forgot OUT, it holds the first of the runs instead.

    A run that shares no case with the others may be meant as a part. Older releases did not mark merges.
    """
    shares_cases = not {case.name for case in earlier.cases}.isdisjoint(case.name for case in run.cases)
    return shares_cases and not earlier.shard and (earlier.merged or parts > 1)


def _would_overwrite(out: Path) -> SetupError:
    return SetupError(f"{out} holds a run, which would be overwritten. Name a new folder first, as OUT.")


def _load_parts(paths: list[Path]) -> dict[str, Run]:
    """A lost shard leaves no file, so allow one missing path for each. More missing paths are a mistake."""
    absent = [path for path in paths if not os.path.exists(results_file(path))]
    parts = {str(path): load_run(path) for path in paths if path not in absent}
    shards = {parse_shard(part.shard) for part in parts.values() if part.shard}
    lost = max((shard.total for shard in shards), default=0) - len(shards)
    if len(absent) > max(lost, 0):
        raise SetupError(f"there is no run at {absent[0]}. Name a run's folder or its {RESULTS_JSON}.")
    for path in absent:
        print(one_line(f"vkverdict: there is no run at {path}: counted as a lost shard"), file=sys.stderr)
    return parts
