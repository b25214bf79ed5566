"""A case's result as plain JSON values, for files and for passing between processes."""

import json
from dataclasses import fields
from itertools import compress
from operator import attrgetter
from typing import Any

from vkverdict.results.model import CaseResult, Status

_DETAILS = [f.name for f in fields(CaseResult) if f.name not in ("name", "verdict", "gated", "attempts")]
_details_of = attrgetter(*_DETAILS)


def case_to_json(case: CaseResult) -> dict[str, Any]:
    record: dict[str, Any] = {"name": case.name, "status": case.label, "verdict": str(case.verdict)}
    details = _details_of(case)
    record.update(compress(zip(_DETAILS, details, strict=True), details))
    if case.attempts:
        record["attempts"] = [case_to_json(attempt) for attempt in case.attempts]
    return record


def case_from_json(record: dict[str, Any]) -> CaseResult:
    status, verdict = Status(record["status"].partition("(")[0]), Status(record["verdict"])
    return CaseResult(
        record["name"],
        verdict,
        None if status is verdict else status,
        attempts=[case_from_json(attempt) for attempt in record.get("attempts", ())],
        **{name: record[name] for name in _DETAILS if name in record},
    )


def with_plain_values(case: CaseResult) -> CaseResult:
    """A copy that holds only JSON values, as if it had been read from a file."""
    return case_from_json(json.loads(json.dumps(case_to_json(case))))
