"""Compares two runs case by case. It uses verdicts and not gated statuses, so a baseline hides nothing."""

from dataclasses import dataclass
from enum import StrEnum

from vkverdict.results.model import FLAKES, REQUIRE_PREFIX, TEARDOWN, UNJUDGED, CaseResult, Run, Status
from vkverdict.results.wording import build_title
from vkverdict.tracking.answers import AnswerChange, changed_answers
from vkverdict.tracking.releases import suite_change_note
from vkverdict.tracking.witnesses import Witnesses

_SEVERITY = {Status.PASS: 0, Status.WARN: 0, Status.FAIL: 1, Status.CRASH: 2, Status.TIMEOUT: 2}


class Kind(StrEnum):
    REGRESSION = "regressions"
    LOST_COVERAGE = "lost_coverage"
    NEW_FAILURE = "new_failures"
    FIX = "fixes"
    SUITE = "suite_changes"
    OTHER = "other_changes"
    NEW_COVERAGE = "new_coverage"


@dataclass(slots=True)
class Change:
    name: str
    old: CaseResult | None
    new: CaseResult | None
    suite_change: str = ""
    """What the releases between the two runs did to the case."""


@dataclass(slots=True)
class RunDiff:
    old: Run
    new: Run
    changes: dict[Kind, list[Change]]
    answers: list[AnswerChange]

    @property
    def is_worse(self) -> bool:
        return bool(self.changes[Kind.REGRESSION] or self.changes[Kind.LOST_COVERAGE])


def compare_runs(old: Run, new: Run) -> RunDiff:
    before, after = ({case.name: case for case in run.cases} for run in (old, new))
    if TEARDOWN in before or TEARDOWN in after:
        for run, cases in ((old, before), (new, after)):
            if run.complete:
                cases.setdefault(TEARDOWN, CaseResult(TEARDOWN, Status.PASS))
    (witnesses := Witnesses()).add([*old.cases, *new.cases])
    for cases in (before, after):
        judged = {name for name, case in cases.items() if case.verdict not in UNJUDGED}
        for name in witnesses.tested(judged.__contains__):
            cases.setdefault(name, CaseResult(name, Status.PASS))
    changes: dict[Kind, list[Change]] = {kind: [] for kind in Kind}
    is_one_build = bool(old.identity.driver_build_id) and _set_up(old) == _set_up(new)
    for name in sorted(before.keys() | after.keys()):
        change = Change(name, before.get(name), after.get(name))
        if kind := _classify(change, new.strict_warnings):
            change.suite_change = suite_change_note(name, old.suite_version, new.suite_version)
            # With another build or set-up, the driver may be the cause as well, so the change still counts.
            if change.suite_change and is_one_build and change.old and change.new:
                kind = Kind.SUITE
            changes[kind].append(change)
    return RunDiff(old, new, changes, changed_answers(old, new))


def _set_up(run: Run) -> tuple[object, ...]:
    names = ("device_name", "loader_version", "layers", "other_drivers", "variables", "injected")
    return build_title(run.identity), *(getattr(run.identity, name) for name in names)


def _classify(change: Change, strict_warnings: bool) -> Kind | None:
    old, new = change.old, change.new
    if change.name.startswith(REQUIRE_PREFIX):
        return None if old and new else Kind.OTHER
    if old is None or old.verdict not in _SEVERITY:
        if new is None or new.verdict not in _SEVERITY:
            return None
        return Kind.NEW_FAILURE if _SEVERITY[new.verdict] else Kind.NEW_COVERAGE
    if new is None or new.verdict not in _SEVERITY:
        return Kind.LOST_COVERAGE
    return _between_verdicts(old, new, strict_warnings)


def _between_verdicts(old: CaseResult, new: CaseResult, strict_warnings: bool) -> Kind | None:
    if Status.FLAKE in (old.status, new.status) and old.status is not new.status:
        # A case that passed on a retry and now never does has got worse.
        return Kind.REGRESSION if new.status not in FLAKES and _SEVERITY[new.verdict] else Kind.OTHER
    if old.verdict is new.verdict:
        return None
    if old.status in FLAKES or new.status in FLAKES:
        return Kind.OTHER
    if _SEVERITY[new.verdict] > _SEVERITY[old.verdict]:
        return Kind.REGRESSION
    if _SEVERITY[old.verdict] and not _SEVERITY[new.verdict]:
        return Kind.FIX
    return Kind.REGRESSION if strict_warnings and new.verdict is Status.WARN else Kind.OTHER
