"""Writes the files of a run."""

import base64
import contextlib
import re
import zlib
from dataclasses import replace
from pathlib import Path

from vkverdict.results.atomic import write_atomically
from vkverdict.results.folder import drop_superseded_reports
from vkverdict.results.junit import junit_document
from vkverdict.results.model import CaseResult, Run, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.store import RESULTS_JSON, results_document
from vkverdict.results.wording import simulation_notice

_PICTURES = "pictures"
_PICTURE_LIST = ".written"


def write_reports(run: Run, folder: Path, junit_failures_only: bool = False) -> None:
    run = replace(run, cases=sorted(run.cases, key=lambda case: case.name))
    write_atomically(folder / RESULTS_JSON, results_document(run))
    write_atomically(folder / "results.csv", _results_csv(run))
    write_atomically(folder / "failures.csv", _failures_csv(run))
    write_atomically(folder / "junit.xml", junit_document(run, junit_failures_only))
    _write_pictures(run.cases, folder / _PICTURES)
    drop_superseded_reports(folder)


def picture_path(case: CaseResult, label: str) -> str:
    """Where a picture is, from the run's folder."""
    wanted = f"{case.name}.{label}"
    stem = re.sub(r"[^A-Za-z0-9._-]+", "-", wanted).lstrip(".")[:200]
    if stem != wanted:
        stem += f"-{zlib.crc32(wanted.encode('utf-8', 'backslashreplace')):08x}"
    return f"{_PICTURES}/{stem}.png"


def _results_csv(run: Run) -> str:
    return "".join(f"{case.name},{case.label},{case.seconds:.6f}\n" for case in run.cases)


def _failures_csv(run: Run) -> str:
    lines = [f"{case.name},{case.label}\n" for case in run.cases if fails_gate(case, run.strict_warnings)]
    if lines and (notice := simulation_notice(run.identity)):
        lines.insert(0, f"# {notice}\n\n")
    return "".join(lines)


def _write_pictures(cases: list[CaseResult], folder: Path) -> None:
    _remove_earlier_pictures(folder)
    pictures = {
        Path(picture_path(case, label)).name: encoded
        for case in cases
        if case.status is not Status.PASS
        for label, encoded in case.pictures.items()
    }
    if not pictures:
        return
    with contextlib.suppress(OSError):  # If this fails, the first write reports the error.
        folder.mkdir()
    write_atomically(folder / _PICTURE_LIST, "\n".join(pictures))
    for name, encoded in pictures.items():
        with contextlib.suppress(ValueError):  # Skip a damaged picture in a merged run.
            write_atomically(folder / name, base64.b64decode(encoded))


def _remove_earlier_pictures(folder: Path) -> None:
    """Only those that an earlier run listed: anything else in the folder is the user's."""
    with contextlib.suppress(OSError, ValueError):
        for name in [*(folder / _PICTURE_LIST).read_text("ascii").split(), _PICTURE_LIST]:
            (folder / Path(name).name).unlink(missing_ok=True)
        folder.rmdir()
