"""Writes the files of a run."""

from dataclasses import replace
from pathlib import Path

from vkverdict.results.atomic import write_atomically
from vkverdict.results.folder import drop_superseded_reports
from vkverdict.results.junit import junit_document
from vkverdict.results.model import Run
from vkverdict.results.outcome import fails_gate
from vkverdict.results.pictures import write_pictures
from vkverdict.results.store import RESULTS_JSON, results_document
from vkverdict.results.wording import simulation_notice


def write_reports(run: Run, folder: Path, junit_failures_only: bool = False) -> None:
    run = replace(run, cases=sorted(run.cases, key=lambda case: case.name))
    write_atomically(folder / RESULTS_JSON, results_document(run))
    write_atomically(folder / "results.csv", _results_csv(run))
    write_atomically(folder / "failures.csv", _failures_csv(run))
    write_atomically(folder / "junit.xml", junit_document(run, junit_failures_only))
    write_pictures(run.cases, folder)
    drop_superseded_reports(folder)


def _results_csv(run: Run) -> str:
    return "".join(f"{case.name},{case.label},{case.seconds:.6f}\n" for case in run.cases)


def _failures_csv(run: Run) -> str:
    lines = [f"{case.name},{case.label}\n" for case in run.cases if fails_gate(case, run.strict_warnings)]
    if lines and (notice := simulation_notice(run.identity)):
        lines.insert(0, f"# {notice}\n\n")
    return "".join(lines)
