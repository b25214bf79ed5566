"""The gate, case by case: whether to run it, and what its result counts as."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from vkverdict.catalogue.releases import ADDED, changes_to
from vkverdict.gate.baseline import BaselineEntry
from vkverdict.gate.origin import Origin
from vkverdict.gate.patterns import Pattern, first_match
from vkverdict.results.model import ANY_CASE, FAILURES, PASS_OR_SKIP, CaseResult, SkipKind, Status, skipped
from vkverdict.results.outcome import fails_gate

_LOST = "lost coverage: this case passed in the run given by --since, and "


@dataclass(slots=True)
class Gate:
    baseline: dict[str, BaselineEntry] = field(default_factory=dict)
    shipped: dict[str, BaselineEntry] = field(default_factory=dict)
    """Entries from `--baseline auto`. The user's own come first."""
    skips: list[Pattern] = field(default_factory=list)
    flakes: list[Pattern] = field(default_factory=list)
    passed_before: frozenset[str] = frozenset()
    retries: int = 0
    repeat: int = 1
    strict_warnings: bool = False
    ignores_driver: bool = False
    """A failure that also occurs without the layers or the other drivers is expected."""
    allow_suite_changes: bool = False
    baseline_origin: Origin = field(default_factory=Origin)
    since_origin: Origin = field(default_factory=Origin)
    planned: frozenset[str] | None = None
    """The cases that were selected, in all shards. None stands for every case."""

    def knows(self, name: str, verdict: Status = Status.FAIL) -> bool:
        """Whether the gate sees that verdict of a case: in this run, in another shard or in a baseline."""
        entry = self.baseline.get(name) or self.shipped.get(name)
        return self.planned is None or name in self.planned or bool(entry and entry.allows(verdict))

    def left_out(self, name: str) -> CaseResult | None:
        pattern = first_match(self.skips, name)
        return skipped(name, SkipKind.LEFT_OUT, pattern.place) if pattern else None

    def judge(self, case: CaseResult) -> CaseResult:
        if case.suite_error:
            return case
        if case.verdict is Status.SKIP and case.name in self.passed_before:
            return self._lost(case)
        if (entry := self._entry(case)) is not None:
            case = self._against(case, entry)
        if self.flakes and fails_gate(case, self.strict_warnings):
            case = self._excused_if_flaky(case)
        return self._if_the_suite_changed(case, self.baseline_origin)

    def absent(self, name: str) -> CaseResult:
        """The result of a case that passed in the run of --since, and is not in this one."""
        if (entry := self.baseline.get(name)) and entry.accepts_loss:
            return skipped(name, SkipKind.LEFT_OUT, entry.place)
        return CaseResult(name, Status.MISSING, gate_note=_LOST + "is not in this one")

    def _lost(self, case: CaseResult) -> CaseResult:
        if (entry := self.baseline.get(case.name)) and entry.accepts_loss:
            return replace(case, known_reason=entry.reason)
        case = replace(case, gated=Status.MISSING, gate_note=_LOST + "now skips")
        return self._if_the_suite_changed(case, self.since_origin)

    def _if_the_suite_changed(self, case: CaseResult, origin: Origin) -> CaseResult:
        if not (origin.release and fails_gate(case, self.strict_warnings)) or is_inconclusive(case):
            return case
        changes = changes_to(case.name, after=origin.release)
        # Whoever listed the case had a release with it, whatever the file's heading says.
        change = next((one for one in changes if one.kind != ADDED or case.name not in self.baseline), None)
        if change is None:
            return case
        case = replace(case, suite_change=f"{change}; {origin}")
        if not self.allow_suite_changes:
            return case
        is_red = fails_gate(replace(case, gated=None), self.strict_warnings)
        return replace(case, gated=Status.EXPECTED_FAIL if is_red else None)

    def after_comparison(self, case: CaseResult) -> CaseResult:
        """For a judged case that has also run without the layers or the other drivers."""
        is_allowed = case.suite_change and case.status is Status.EXPECTED_FAIL
        if (
            self.ignores_driver
            and case.is_drivers_own
            and (is_allowed or fails_gate(case, self.strict_warnings))
        ):
            reason = case.known_reason or _why_ignored(case)
            return replace(
                case, gated=Status.EXPECTED_FAIL, known_reason=reason, gate_note="", suite_change=""
            )
        return case

    def _entry(self, case: CaseResult) -> BaselineEntry | None:
        is_excluded = is_inconclusive(case) and case.verdict is Status.SKIP
        # An attempt that does not meet a breach is no sign that the driver has improved.
        is_unmet = case.name.endswith(ANY_CASE) and case.verdict in PASS_OR_SKIP
        if is_excluded or is_unmet:
            return None
        return self.baseline.get(case.name) or self.shipped.get(case.name)

    def _against(self, case: CaseResult, entry: BaselineEntry) -> CaseResult:
        if entry.expects not in FAILURES and not (self.strict_warnings and entry.expects is Status.WARN):
            return replace(case, known_reason=entry.reason) if case.verdict is entry.expects else case
        case = replace(case, known_reason=entry.reason)
        if entry.allows(case.verdict):
            return replace(case, gated=Status.EXPECTED_FAIL)
        listed = f"{entry.place} lists this case as {entry.expects}"
        only_fails = case.verdict is Status.FAIL and entry.expects in (Status.CRASH, Status.TIMEOUT)
        if only_fails or case.verdict not in FAILURES:
            note = f"{listed}: refresh it with `vkverdict baseline`"
            return replace(case, gated=Status.UNEXPECTED_IMPROVEMENT, gate_note=note)
        return replace(case, gate_note=listed)

    def _excused_if_flaky(self, case: CaseResult) -> CaseResult:
        if pattern := first_match(self.flakes, case.name):
            return replace(case, gated=Status.KNOWN_FLAKE, gate_note=f"listed as flaky at {pattern.place}")
        return case


def is_a_loss(case: CaseResult) -> bool:
    return case.gate_note.startswith(_LOST)


def is_ignored(case: CaseResult) -> bool:
    """Whether only --ignore-driver-failures expects it."""
    return case.known_reason == _why_ignored(case)


def _why_ignored(case: CaseResult) -> str:
    return f"It occurs {case.occurs}."


def is_inconclusive(case: CaseResult) -> bool:
    """Whether the result says only how this run went, and nothing of how the driver behaves."""
    if case.verdict is Status.MISSING:
        return case.skip_kind != SkipKind.BLOCKED
    return case.skip_kind in (SkipKind.LEFT_OUT, SkipKind.MACHINE_LACKS)


def gate_to_plain(gate: Gate) -> dict[str, Any]:
    """For a worker on another machine, which has none of the files."""
    return {
        "entries": [
            [(e.name, str(e.expects), *e[2:]) for e in t.values()] for t in (gate.baseline, gate.shipped)
        ],
        "patterns": [[(p.expression.pattern, p.place) for p in each] for each in (gate.skips, gate.flakes)],
        "settings": (
            gate.passed_before,
            gate.retries,
            gate.repeat,
            gate.strict_warnings,
            gate.ignores_driver,
            gate.allow_suite_changes,
        ),
        "origins": [tuple(gate.baseline_origin), tuple(gate.since_origin)],
    }


def gate_from_plain(plain: dict[str, Any]) -> Gate:
    baseline, shipped = (
        {name: BaselineEntry(name, Status(expects), *rest) for name, expects, *rest in table}
        for table in plain["entries"]
    )
    skips, flakes = ([Pattern(re.compile(text), place) for text, place in each] for each in plain["patterns"])
    gate = Gate(baseline, shipped, skips, flakes, *plain["settings"])
    gate.baseline_origin, gate.since_origin = (Origin(*origin) for origin in plain["origins"])
    return gate
