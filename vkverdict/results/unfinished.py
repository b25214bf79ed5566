"""Saves each result as it arrives, so that a run that is killed still leaves results.

The first line is a results.json in which every selected case is Missing. Each further line replaces a case.
"""

import contextlib
import json
from pathlib import Path
from typing import Any, BinaryIO

UNFINISHED = "unfinished.jsonl"


class Unfinished:
    """A full disk is reported when the reports are written, and not here."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / UNFINISHED
        self._file: BinaryIO | None = None

    def append(self, line: str) -> None:
        with contextlib.suppress(OSError):
            self._file = self._file or self._path.open("ab", buffering=0)
            self._file.write(line.encode() + b"\n")

    def close(self) -> None:
        """Windows cannot remove a file that is open."""
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()
            self._file = None


def as_results_json(data: bytes) -> bytes:
    first, *later = data.split(b"\n")
    try:
        document: dict[str, Any] = json.loads(first)
        # The last line is empty, or was cut short.
        records = [*document["cases"], *map(json.loads, later[:-1])]
        document["cases"] = sorted(
            {one["name"]: one for one in records}.values(), key=lambda one: one["name"]
        )
    except (ValueError, LookupError, TypeError, RecursionError):
        return data  # The caller parses it, and reports the damage.
    return json.dumps(document).encode()
