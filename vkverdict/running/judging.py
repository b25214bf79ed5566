"""Turns what a case and the model have found into results."""

from dataclasses import replace
from typing import Any

from vkverdict.api.journal import Journal, Record, trace_of
from vkverdict.api.recording import describe
from vkverdict.api.values import Enumerant
from vkverdict.catalogue.pages import as_stated_for, find_requirement
from vkverdict.results.model import RANK, CaseResult, Status
from vkverdict.running.differences import narrowed
from vkverdict.testing.cases import Case
from vkverdict.testing.invariants import Breach
from vkverdict.testing.verbs import Claim, Finding
from vkverdict.text import printable

_LONGEST_VALUE = 1500


def result_of_finding(case: Case, finding: Finding, verdict: Status, journal: Journal) -> CaseResult:
    for entry in [*finding.comparison.calls.values(), *([finding.call.entry] if finding.call else [])]:
        journal.add_earlier_call(entry)
    records, expected = journal.records(), finding.expected
    own_calls = (record for record in reversed(records) if record.get("command") == case.command)
    call: Record | None = finding.call.entry.record if finding.call else next(own_calls, None)
    if isinstance(expected, Enumerant) and expected.type == "VkResult":
        expected = Claim(repr(expected), results=[repr(expected)])
    difference = narrowed(expected, finding.observed, finding.comparison.claim.get("holds"))
    return CaseResult(
        case.name,
        verdict,
        call=printable("   ".join(filter(None, [describe(call) if call else "", finding.note]))),
        expected=shown(difference.expected),
        observed=shown(difference.observed),
        member=difference.member,
        claim=finding.comparison.claim | (expected.data if isinstance(expected, Claim) else {}),
        trace=trace_of(records, call, finding.comparison.calls),
    )


def with_breaches(
    case: Case, result: CaseResult, breaches: list[Breach], journal: Journal
) -> tuple[CaseResult, list[CaseResult]]:
    """The case's result, which takes a breach of its own rule, and a result for each that it leaves."""
    others = []
    for breach in breaches:
        assert breach.call
        stated = as_stated_for(breach.command, find_requirement(breach.requirement))
        verdict = Status.FAIL if stated.level == "must" and not breach.is_warning else Status.WARN
        is_own = (breach.command, stated.rule) == (case.command, case.requirement.rule)
        is_same_call = result.trace.get("failing") == breach.call.entry.record["id"]
        if (is_own or is_same_call) and RANK[result.verdict] <= RANK[verdict]:
            continue
        found = result_of_finding(case, breach, verdict, journal)
        if is_own:
            result = found
        else:
            found.requirement, found.rule, found.link = stated.id, stated.statement, stated.link
            others.append(replace(found, name=breach.name, platform=breach.platform, met_in=case.name))
    return result, others


def shown(value: Any) -> str:
    is_list = isinstance(value, list) and bool(value)
    parts = [part if isinstance(part, str) else repr(part) for part in (value if is_list else [value])]
    text = ("\n" if any(len(part) > 60 for part in parts) else ", ").join(parts)
    return printable(text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + " ...")
