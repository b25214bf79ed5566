"""Claims the report folder before anything can end the run, so that no old report is taken for new."""

import argparse
import contextlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pytest

from vkverdict.errors import SetupError
from vkverdict.paths import INSTALLED, SUITE_ROOT
from vkverdict.plugin.config_file import complete_values
from vkverdict.plugin.options import INPUTS, Values
from vkverdict.results.folder import claim_run_folder, point_latest_at, release_run_folder
from vkverdict.results.store import results_file

FOLDER = pytest.StashKey[Path | None]()
"""None where the run writes no report, or its folder was refused."""


def claim_folder(config: pytest.Config, values: Values) -> Path:
    config.stash[FOLDER] = None
    # pytest writes this one last, in the place of ours if that has the same path.
    outputs = [Path(name)] if (name := config.getoption("xmlpath", None)) else []
    folder = config.stash[FOLDER] = claimed_folder(values, outputs)
    config.add_cleanup(partial(release_folder, folder, is_ours=not values["report-dir"]))
    return folder


def claimed_folder(values: Values, outputs: Sequence[Path] = ()) -> Path:
    requested = values["report-dir"]
    inputs = [results_file(Path(name)) for option in INPUTS for name in _as_list(values[option]) if name]
    root = (Path.cwd() if INSTALLED else SUITE_ROOT) / "reports"
    folder = claim_run_folder(Path(requested) if requested else None, root, inputs, outputs)
    if not (requested or values["keep-latest"]):
        point_latest_at(folder)
    return folder


def after_bad_input(config: pytest.Config) -> None:
    """Even a run whose options cannot be read must not leave the last one's reports in place."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    for name in ("report-dir", "config"):
        parser.add_argument(f"--{name}", dest=name, nargs="?")
    for name in INPUTS:
        parser.add_argument(f"--{name}", action="append", nargs="?", const="", default=[])
    parser.add_argument("--keep-latest", dest="keep-latest", action="store_true")
    parser.add_argument(
        "-h", "--help", "--version", "--co", "--collect-only", dest="idle", action="store_true"
    )
    with contextlib.suppress(SetupError, argparse.ArgumentError):
        typed = vars(parser.parse_known_args(list(map(str, config.invocation_params.args)))[0])
        if FOLDER not in config.stash and not typed["idle"]:
            given = {"config": typed["config"]} if typed["config"] else {}
            values = complete_values(given)
            values |= {name: [*_as_list(values[name]), *typed[name]] for name in INPUTS}
            values |= {name: typed[name] for name in ("report-dir", "keep-latest") if typed[name]}
            requested = values["report-dir"]
            if not requested or Path(requested).is_dir():
                release_folder(claim_folder(config, values), is_ours=not requested)


def _as_list(value: str | Sequence[str]) -> Sequence[str]:
    return [value] if isinstance(value, str) else value


def release_folder(folder: Path, is_ours: bool) -> None:
    release_run_folder(folder)
    if is_ours:
        with contextlib.suppress(OSError):
            folder.rmdir()  # This works only if the run wrote nothing.
            if not (latest := folder.with_name("latest")).exists():
                latest.unlink()
