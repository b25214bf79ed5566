"""The pictures of a run's failures, as files beside its reports."""

import base64
import contextlib
import re
import zlib
from pathlib import Path

from vkverdict.results.atomic import write_atomically
from vkverdict.results.model import CaseResult, Status

_PICTURES = "pictures"
_PICTURE_LIST = ".written"


def picture_paths(case: CaseResult, run_folder: Path = Path()) -> list[str]:
    return [str(run_folder / _PICTURES / _file_name(case, label)) for label in case.pictures]


def write_pictures(cases: list[CaseResult], run_folder: Path) -> None:
    folder = run_folder / _PICTURES
    _remove_earlier_pictures(folder)
    pictures = {
        _file_name(case, label): encoded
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


def _file_name(case: CaseResult, label: str) -> str:
    wanted = f"{case.name}.{label}"
    stem = re.sub(r"[^A-Za-z0-9._-]+", "-", wanted).lstrip(".")[:200]
    if stem != wanted:
        stem += f"-{zlib.crc32(wanted.encode('utf-8', 'backslashreplace')):08x}"
    return f"{stem}.png"


def _remove_earlier_pictures(folder: Path) -> None:
    """Only those that an earlier run listed: anything else in the folder is the user's."""
    with contextlib.suppress(OSError, ValueError):
        for name in [*(folder / _PICTURE_LIST).read_text("ascii").split(), _PICTURE_LIST]:
            (folder / Path(name).name).unlink(missing_ok=True)
        folder.rmdir()
