"""Reads two runs for a comparison, in far less memory than their files take."""

import json
import sys
from dataclasses import replace
from pathlib import Path

from vkverdict.results.model import CaseResult, Run, Status
from vkverdict.results.records import case_from_json, case_to_json
from vkverdict.results.store import load_run

_SHOWN = ("suite_error", "signal", "library", "expected", "observed", "reason", "rule", "gate_note")


def load_differences(old_path: Path, new_path: Path) -> tuple[Run, Run]:
    """The two runs, without the cases that are alike in both."""
    earlier: dict[str, str] = {}

    def remember(case: CaseResult) -> None:
        earlier[case.name] = sys.intern(_essence(case))

    def if_changed(case: CaseResult) -> CaseResult | None:
        if (essence := _essence(case)) != earlier.get(case.name):
            return _restored(case.name, essence)
        del earlier[case.name]
        return None

    old, new = load_run(old_path, remember), load_run(new_path, if_changed)
    return replace(old, cases=[_restored(*each) for each in earlier.items()]), new


def _essence(case: CaseResult) -> str:
    """What a comparison looks at or shows, but for the name."""
    record = case_to_json(case)
    shown = () if case.verdict is Status.PASS else _SHOWN
    kept = {key: record[key] for key in ("status", "verdict", "answers", *shown) if key in record}
    attempts = [{"name": "", "status": one.label, "verdict": one.verdict} for one in case.attempts]
    return json.dumps(kept | {"attempts": attempts} if attempts else kept)


def _restored(name: str, essence: str) -> CaseResult:
    return case_from_json({"name": name, **json.loads(essence)})
