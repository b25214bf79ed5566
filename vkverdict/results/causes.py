"""Groups a run's failures by their likely cause, so that one defect is read once."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from vkverdict.catalogue.model import Requirement
from vkverdict.catalogue.pages import find_requirement
from vkverdict.errors import SetupError
from vkverdict.results.model import FLAKES, PASS_OR_SKIP, RANK, UNJUDGED, CaseResult, Run, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.wording import headline

GATE, FLAKY, KNOWN, ODD = "Fails the gate", "Flaky", "Known failures", "Odd but legal"
NEWER = "Allowed because the suite is newer"
_HEADINGS = (GATE, FLAKY, NEWER, KNOWN, ODD)
_LATER_FORM = re.compile(r"\d?[A-Z]*$")


@dataclass(slots=True)
class Cause:
    heading: str
    diagnosis: str
    """Empty where the cause is a broken rule."""
    cases: list[CaseResult] = field(default_factory=list)
    member: str = ""
    """Set where cases of several rules fail for one member of a structure."""
    number: int = 0
    """Counts from 1 within the run. Links use it."""

    @property
    def example(self) -> CaseResult:
        """The most severe case. Prefers one with pictures, then one that failed in the tested command."""
        return min(
            self.cases,
            key=lambda case: (
                RANK[case.status],
                not case.pictures,
                self._generality(case),
                _command_called(case) != _command_under_test(case),
                case.name,
            ),
        )

    def _generality(self, case: CaseResult) -> tuple[bool, bool, int]:
        """A rule of the member's own structure says most about it, and a comparison of two answers least."""
        if not self.member:
            return False, False, 0
        is_comparison = case.claim.get("holds", ["=="])[0] == "=="
        return not case.requirement.startswith("Vk"), is_comparison, len(case.trace.get("calls", ()))

    @property
    def title(self) -> str:
        return self.diagnosis or self.example.rule or headline(self.example)

    @property
    def commands(self) -> list[str]:
        return sorted({_command_under_test(case) for case in self.cases})

    def other_case_groups(self) -> list[list[CaseResult]]:
        """The cases other than the example, grouped by command and observed values."""
        example = self.example
        groups: dict[tuple[str, str], list[CaseResult]] = {}
        for case in self.cases:
            if case is not example:
                groups.setdefault((_command_under_test(case), headline(case)), []).append(case)
        return list(groups.values())


def causes_in(run: Run, catalogue: Mapping[str, Requirement]) -> list[Cause]:
    """Sorted by heading (gate failures first), then by severity, then by number of cases."""
    causes: dict[tuple[str, str, str, str], Cause] = {}
    cases = [case for case in run.cases if case.status not in PASS_OR_SKIP]
    rules: defaultdict[str, set[str]] = defaultdict(set)
    for case in cases:
        rules[_member_at_fault(case)].add(_broken_rule(case, catalogue))
    for case in cases:
        heading, diagnosis, member = _heading(case, run.strict_warnings), _diagnosis(case), ""
        # One rule that fails for a member of each command is likelier one defect than many.
        if case.member and not diagnosis and len(rules[_member_at_fault(case)]) > 1:
            diagnosis, member = _member_at_fault(case), case.member
        blame = f"{case.occurs} {case.caused_by}"
        key = heading, diagnosis, "" if diagnosis else _broken_rule(case, catalogue), blame
        causes.setdefault(key, Cause(heading, diagnosis, member=member)).cases.append(case)
    ordered = sorted(
        causes.values(),
        key=lambda cause: (
            _HEADINGS.index(cause.heading),
            RANK[cause.example.status],
            -len(cause.cases),
            cause.example.name,
        ),
    )
    for number, cause in enumerate(ordered, 1):
        cause.number = number
    return ordered


def causes_of_cases(run: Run, cases: Sequence[CaseResult]) -> list[Cause]:
    """As `causes_in`, for some of a run's cases. It reads only the pages of the catalogue that they need."""
    stated: dict[str, Requirement] = {}
    for name in {case.requirement for case in cases if case.requirement and case.status not in PASS_OR_SKIP}:
        with contextlib.suppress(SetupError):
            stated[name] = find_requirement(name)
    return causes_in(replace(run, cases=list(cases)), stated)


def brief_cause(case: CaseResult) -> str:
    """For grouping the results of different runs. It rests on the verdict alone, whatever the gate said."""
    if case.verdict in UNJUDGED:
        return case.reason.partition("\n")[0]
    return _death(case) or _member_at_fault(case) or case.requirement.partition(".")[2]


def family_of(command: str) -> str:
    """vkFoo, for vkFoo, vkFoo2 and vkFooKHR."""
    return _LATER_FORM.sub("", command)


def _member_at_fault(case: CaseResult) -> str:
    return case.member and f"The member {case.member} from {family_of(_command_under_test(case))}*"


def _heading(case: CaseResult, strict_warnings: bool) -> str:
    if fails_gate(case, strict_warnings):
        return GATE
    if case.status in FLAKES:
        return FLAKY
    if case.suite_change:
        return NEWER
    return KNOWN if case.status is Status.EXPECTED_FAIL else ODD


def _diagnosis(case: CaseResult) -> str:
    """The cause, where it is something other than the case's rule."""
    if case.suite_error:
        return (
            f"An error in {case.error_place or 'the suite'}, not in the driver: "
            + case.reason.strip().rpartition("\n")[2]
        )
    if case.status is Status.UNEXPECTED_IMPROVEMENT:
        return "Better than the baseline says. Refresh it with `vkverdict baseline`."
    if case.status is Status.MISSING:
        return "No result: " + (case.gate_note or case.reason or "the run gives no reason")
    if case.known_reason and case.status in (Status.EXPECTED_FAIL, Status.WARN):
        return case.known_reason
    return _death(case)


def _death(case: CaseResult) -> str:
    if case.sanitizer:
        return case.sanitizer
    if case.verdict is Status.CRASH:
        where = f" in {PurePosixPath(case.library).name}" if case.library else ""
        return f"{case.signal or 'The process ends'}{where}, at {_command_called(case)}"
    if case.verdict is Status.TIMEOUT:
        return f"No return from {_command_called(case)}"
    return ""


def _broken_rule(case: CaseResult, catalogue: Mapping[str, Requirement]) -> str:
    """Requirements that restate the same general rule count as that rule."""
    stated = catalogue.get(case.requirement)
    if stated and stated.statement == case.rule:
        return stated.restates or stated.id
    return f"{case.requirement} {case.rule or headline(case)}"


def _command_called(case: CaseResult) -> str:
    """May differ from the command under test: it can be a set-up step that many cases share."""
    return case.call.partition("(")[0] or _command_under_test(case)


def _command_under_test(case: CaseResult) -> str:
    return case.name.partition(".")[0]
