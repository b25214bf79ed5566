"""The folder that a run's reports go to."""

import contextlib
import itertools
import os
import re
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from vkverdict import system
from vkverdict.errors import SetupError
from vkverdict.results.store import RESULTS_JSON, looks_like_results
from vkverdict.results.unfinished import UNFINISHED

_REPORTS = (RESULTS_JSON, "results.csv", "failures.csv", "junit.xml", UNFINISHED)
_EARLIER = ".earlier"
_OUR_CSV_COMMENT = re.compile(rb"# (SIMULATED DRIVER|INJECTED ON PURPOSE): .*")
# A run can choose the suite's name, so the properties identify the file too.
_OUR_JUNIT = re.compile(rb'<testsuite [^>]*name="vkverdict[" ]|<property name="device_index" ')
_locks: dict[Path, int] = {}


def claim_run_folder(
    requested: Path | None, reports_root: Path, inputs: Sequence[Path] = (), outputs: Sequence[Path] = ()
) -> Path:
    """Create the folder if needed, and lock it until it is released or this process ends.

    Refuses to overwrite one of `inputs`, or a file that is neither from vkverdict nor in `outputs`.
    """
    try:
        folder = (requested or _new_folder(reports_root)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        _lock(folder)
        if problem := _file_at_risk(folder, inputs, outputs):
            release_run_folder(folder)
            raise SetupError(f"{problem} and would be overwritten. Move it, or name another report folder.")
        _set_aside_earlier_reports(folder)
    except (OSError, RuntimeError) as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else getattr(error, "strerror", error)
        raise SetupError(
            f"cannot write reports to {requested or reports_root}: {cause}. Name another report folder."
        ) from error
    return folder


def release_run_folder(folder: Path) -> None:
    if folder in _locks:
        os.close(_locks.pop(folder))


def drop_superseded_reports(folder: Path) -> None:
    for name in (UNFINISHED, *(name + _EARLIER for name in _REPORTS)):
        with contextlib.suppress(OSError):
            (folder / name).unlink()


def point_latest_at(folder: Path) -> None:
    """Make `latest`, beside the folder, a link to it. A real file or folder of that name is left alone."""
    latest = folder.with_name("latest")
    # Some file systems have no links, and the reports are complete without one.
    with contextlib.suppress(OSError):
        if is_link(latest) or not latest.exists():
            system.link_to_sibling(latest, folder)


def is_link(path: Path) -> bool:
    """A Windows junction counts as a link."""
    return os.path.islink(path) or os.path.basename(os.path.realpath(path)).lower() != path.name.lower()


def _new_folder(root: Path) -> Path:
    root.mkdir(parents=True, exist_ok=True)
    stamp = time.strftime("%Y%m%d-%H%M%S", time.gmtime())
    numbers = itertools.count(2)
    folder = root / stamp
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            folder = root / f"{stamp}-{next(numbers)}"


def _lock(folder: Path) -> None:
    release_run_folder(folder)
    try:
        if (descriptor := system.lock_folder(folder)) is not None:
            _locks[folder] = descriptor
    except BlockingIOError:
        raise SetupError(
            f"another run is writing to {folder}. Give each run its own report folder."
        ) from None


def _set_aside_earlier_reports(folder: Path) -> None:
    """Renames them: they must not look like this run's, but a mistyped option must not lose them."""
    for name in reversed(_REPORTS):
        if (folder / name).is_file():
            (folder / name).replace(folder / (name + _EARLIER))


def _file_at_risk(folder: Path, inputs: Sequence[Path], outputs: Sequence[Path]) -> str:
    files = [folder / (name + suffix) for suffix in ("", _EARLIER) for name in _REPORTS]
    files = [file for file in files if file.exists()]
    results = [file for file in files if ".json" in file.name and looks_like_results(file)]
    names = {name for file in results for name in re.findall(rb'"name":\s*"([^"]*)"', file.read_bytes())}
    for file in files:
        if _is_among(file, inputs):
            return f"{file} is an input of this run"
        is_ours = file in results or (results and _is_our_report(file, names))
        if not (is_ours or _is_among(folder / file.name.removesuffix(_EARLIER), outputs)):
            return f"{file} is not from a vkverdict run"
    return ""


def _is_among(file: Path, paths: Sequence[Path]) -> bool:
    return os.path.realpath(file) in map(os.path.realpath, paths)


def _is_our_report(file: Path, case_names: set[bytes]) -> bool:
    """A CSV file is ours if every line names a case of the results next to it, and has no user's comment."""
    if ".json" in file.name or not file.is_file():
        return False
    if ".xml" in file.name:
        with file.open("rb") as stream:
            return _OUR_JUNIT.search(stream.read(8192)) is not None
    lines = [line for line in file.read_bytes().splitlines() if line and not _OUR_CSV_COMMENT.fullmatch(line)]
    return all(line.partition(b",")[0] in case_names and b"#" not in line for line in lines)
