"""Claims the report folder before anything can end the run, so that no earlier report passes for it."""

import argparse
import contextlib
from functools import partial
from pathlib import Path

import pytest

from vkverdict.errors import SetupError
from vkverdict.paths import INSTALLED, SUITE_ROOT
from vkverdict.plugin.config_file import complete_values
from vkverdict.results.folder import claim_run_folder, point_latest_at, release_run_folder

FOLDER = pytest.StashKey[Path | None]()
"""None where the run writes no report, or its folder was refused."""


def claim_folder(config: pytest.Config, requested: str) -> Path:
    config.stash[FOLDER] = None
    root = (Path.cwd() if INSTALLED else SUITE_ROOT) / "reports"
    folder = config.stash[FOLDER] = claim_run_folder(Path(requested) if requested else None, root)
    if not requested:
        point_latest_at(folder)
    config.add_cleanup(partial(_release, folder, is_ours=not requested))
    return folder


def after_bad_input(config: pytest.Config) -> None:
    """Even a run whose options cannot be read must not leave the last one's reports in place."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    for name in ("report-dir", "config"):
        parser.add_argument(f"--{name}", dest=name, nargs="?")
    parser.add_argument(
        "-h", "--help", "--version", "--co", "--collect-only", dest="idle", action="store_true"
    )
    with contextlib.suppress(SetupError, argparse.ArgumentError):
        typed = vars(parser.parse_known_args(list(map(str, config.invocation_params.args)))[0])
        if FOLDER not in config.stash and not typed["idle"]:
            given = {"config": typed["config"]} if typed["config"] else {}
            requested = typed["report-dir"] or complete_values(given)["report-dir"]
            if not requested or Path(requested).is_dir():
                _release(claim_folder(config, requested), is_ours=not requested)


def _release(folder: Path, is_ours: bool) -> None:
    release_run_folder(folder)
    if is_ours:
        with contextlib.suppress(OSError):
            folder.rmdir()  # Only if the run came to nothing.
            if not (latest := folder.with_name("latest")).exists():
                latest.unlink()
