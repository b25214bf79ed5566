"""Reads two runs for a comparison, in far less memory than their files take."""

import json
import sys
from dataclasses import replace
from pathlib import Path

from vkverdict.results.causes import brief_cause
from vkverdict.results.model import CaseResult, Run, Status
from vkverdict.results.records import case_from_json, case_to_json
from vkverdict.results.store import load_run
from vkverdict.results.wording import headline


def load_differences(old_path: Path, new_path: Path) -> tuple[Run, Run]:
    """The two runs, without the cases that are the same in both."""
    earlier: dict[str, str] = {}

    def remember(case: CaseResult) -> None:
        earlier[case.name] = sys.intern(_compared_parts(case))

    def if_changed(case: CaseResult) -> CaseResult | None:
        if (parts := _compared_parts(case)) != earlier.get(case.name):
            return _restored(case.name, parts)
        del earlier[case.name]
        return None

    old, new = load_run(old_path, remember), load_run(new_path, if_changed)
    return replace(old, cases=[_restored(*each) for each in earlier.items()]), new


def _compared_parts(case: CaseResult) -> str:
    """The parts of a case that a diff compares or shows, except its name, as JSON. `note` has the cause."""
    observed = "" if case.verdict is Status.PASS else headline(case)
    observed += f" ({case.occurs})" if case.occurs else ""
    attempts = [CaseResult("", one.verdict) for one in case.attempts]
    kept = CaseResult(
        "", case.verdict, case.gated, observed=observed, answers=case.answers, attempts=attempts
    )
    kept.breaches = case.breaches
    kept.note = "" if case.verdict is Status.PASS else brief_cause(case)
    return json.dumps(case_to_json(kept))


def _restored(name: str, parts: str) -> CaseResult:
    return case_from_json(json.loads(parts) | {"name": name})
