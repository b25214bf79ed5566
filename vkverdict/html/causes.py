"""Groups a run's failures by their likely cause, so that one defect is read once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from vkverdict.catalogue.model import Requirement
from vkverdict.html.statuses import RANK, TONES, UNREMARKABLE
from vkverdict.results.model import FLAKES, CaseResult, Run, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.wording import headline

GATE, FLAKY, KNOWN, ODD = "Fails the gate", "Flaky", "Known failures", "Odd but legal"
_HEADINGS = (GATE, FLAKY, KNOWN, ODD)


@dataclass(slots=True)
class Cause:
    heading: str
    title: str
    cases: list[CaseResult] = field(default_factory=list)
    number: int = 0
    """From 1 within its run, for links."""

    @property
    def example(self) -> CaseResult:
        """The gravest case, and of those one with pictures."""
        return min(self.cases, key=lambda case: (RANK[case.status], not case.pictures))

    @property
    def tone(self) -> str:
        return TONES[self.example.status]

    @property
    def commands(self) -> list[str]:
        return sorted({_command_under_test(case) for case in self.cases})

    def other_sightings(self) -> list[list[CaseResult]]:
        """The cases beside the example, gathered where command and values agree."""
        example = self.example
        alike: dict[tuple[str, str], list[CaseResult]] = {}
        for case in self.cases:
            if case is not example:
                alike.setdefault((_command_under_test(case), headline(case)), []).append(case)
        return list(alike.values())


def causes_in(run: Run, catalogue: Mapping[str, Requirement]) -> list[Cause]:
    """Those that fail the gate first; then the gravest, then the widest."""
    causes: dict[tuple[str, str, str], Cause] = {}
    for case in run.cases:
        if case.status not in UNREMARKABLE:
            heading = _heading(case, run.strict_warnings)
            title, distinction = _diagnosis(case, catalogue)
            causes.setdefault((heading, title, distinction), Cause(heading, title)).cases.append(case)
    ordered = sorted(
        causes.values(),
        key=lambda cause: (_HEADINGS.index(cause.heading), RANK[cause.example.status], -len(cause.cases)),
    )
    for number, cause in enumerate(ordered, 1):
        cause.number = number
    return ordered


def _heading(case: CaseResult, strict_warnings: bool) -> str:
    if fails_gate(case, strict_warnings):
        return GATE
    if case.status in FLAKES:
        return FLAKY
    return KNOWN if case.status is Status.EXPECTED_FAIL else ODD


def _diagnosis(case: CaseResult, catalogue: Mapping[str, Requirement]) -> tuple[str, str]:
    """The title of the case's cause, and what tells apart two causes of one title."""
    if case.suite_error:
        return "An error in the suite, not in the driver: " + case.reason.strip().rpartition("\n")[2], ""
    if case.status is Status.UNEXPECTED_IMPROVEMENT:
        return "Better than the baseline says. Refresh it with `vkverdict baseline`.", ""
    if case.status is Status.MISSING:
        return "No result: " + (case.gate_note or case.reason or "the run gives no reason"), ""
    if case.known_reason and case.status in (Status.EXPECTED_FAIL, Status.WARN):
        return case.known_reason, ""
    # The call that died is not always the one under test: it may be a step of many cases' set-up.
    command = case.call.partition("(")[0] or _command_under_test(case)
    if case.verdict is Status.CRASH:
        where = f" in {PurePosixPath(case.library).name}" if case.library else ""
        return f"{case.signal or 'The process ends'}{where}, at {command}", ""
    if case.verdict is Status.TIMEOUT:
        return f"No return from {command}", ""
    return _broken_rule(case, catalogue)


def _broken_rule(case: CaseResult, catalogue: Mapping[str, Requirement]) -> tuple[str, str]:
    """Pages that restate one general rule share it."""
    stated = catalogue.get(case.requirement)
    if stated and stated.statement == case.rule:
        general = catalogue.get(stated.restates, stated)
        return general.statement, general.id
    return case.rule or headline(case), case.requirement


def _command_under_test(case: CaseResult) -> str:
    return case.name.partition(".")[0]
