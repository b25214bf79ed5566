"""The results of a run as they come, so that they can be had even if it is killed.

The first line is a results.json in which every selected case is Missing. Each further line replaces a case.
"""

import contextlib
import json
from pathlib import Path
from typing import Any

UNFINISHED = "unfinished.jsonl"


def append_line(folder: Path, line: str) -> None:
    # A full disk is reported when the reports are written.
    with contextlib.suppress(OSError), open(f"{folder}/{UNFINISHED}", "ab", buffering=0) as file:
        file.write(line.encode() + b"\n")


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
        return data  # Whoever parses it says that it is damaged.
    return json.dumps(document).encode()
