"""The folder that a run's reports go to."""

import contextlib
import itertools
import os
import tempfile
import time
from pathlib import Path

from vkverdict import system
from vkverdict.errors import SetupError
from vkverdict.results.store import RESULTS_JSON, looks_like_results
from vkverdict.results.unfinished import UNFINISHED

_REPORTS = (RESULTS_JSON, "results.csv", "failures.csv", "junit.xml", UNFINISHED)
_EARLIER = ".earlier"
_locks: dict[Path, int] = {}


def claim_run_folder(requested: Path | None, reports_root: Path) -> Path:
    """Make the folder if need be, and keep other runs out of it until it is released or this process ends."""
    try:
        folder = (requested or _new_folder(reports_root)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        _lock(folder)
        _refuse_foreign_reports(folder)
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
    """Or a junction."""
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
    """So that they cannot pass for this run's, and yet a mistyped option does not lose them."""
    for name in reversed(_REPORTS):
        if (folder / name).is_file():
            (folder / name).replace(folder / (name + _EARLIER))


def _refuse_foreign_reports(folder: Path) -> None:
    present = [name for name in _REPORTS if (folder / name).exists()]
    if present and not any(looks_like_results(folder / name) for name in (RESULTS_JSON, UNFINISHED)):
        release_run_folder(folder)
        raise SetupError(
            f"{folder / present[0]} is not from a vkverdict run and would be overwritten. "
            "Move it, or name another report folder."
        )
