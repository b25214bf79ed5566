"""Runs one case in this process, and turns what happened into its result."""

import base64
import contextlib
import traceback
from typing import Any

from vkverdict.api.dispatch import AbsentCommandError
from vkverdict.api.journal import Journal, Record
from vkverdict.api.recording import describe
from vkverdict.api.values import UnwrittenError
from vkverdict.results.model import CaseResult, Status
from vkverdict.testing.cases import Case
from vkverdict.testing.context import Context, Session
from vkverdict.testing.offered import require_offered
from vkverdict.testing.verbs import NOTHING_TO_CHECK, Finding, Skipped
from vkverdict.text import printable

_TRIES_WHILE_MONITORS_CHANGE = 3
_LONGEST_VALUE = 1500
NO_VERDICT = (Skipped, UnwrittenError, AbsentCommandError)


def run_case(session: Session, case: Case) -> CaseResult:
    for _ in range(_TRIES_WHILE_MONITORS_CHANGE):
        session.journal.clear()
        context = Context(session, case.command, case.platform, case.variant, case.fresh)
        context.requirement_id = case.requirement.id
        try:
            result, machine_changed = _attempt(context, case)
        except Exception:
            return _suite_error(case, traceback.format_exc())
        if not machine_changed:
            break
    messages = list(dict.fromkeys(session.validation_messages))
    session.validation_messages.clear()
    return _suite_error(case, "the validation layer objects:\n" + "\n".join(messages)) if messages else result


def blank_result(case: Case, verdict: Status, **details: Any) -> CaseResult:
    stated = case.requirement
    return CaseResult(
        case.name, verdict, requirement=stated.id, rule=stated.statement, link=stated.link, **details
    )


def skip_reason(error: Exception) -> str:
    if isinstance(error, UnwrittenError):
        return f"blocked: the driver did not write {error}"
    if isinstance(error, AbsentCommandError):
        return f"blocked: the driver gives no function for {error} (see its command-is-provided cases)"
    return printable(str(error))


def _attempt(context: Context, case: Case) -> tuple[CaseResult, bool]:
    try:
        result = _judge(context, case)
        result.answers, result.note = context.answers, context.note
        suspect = result.verdict in (Status.FAIL, Status.WARN)
        if suspect:
            result.pictures = {
                label: base64.b64encode(png).decode() for label, png in context.pictures.items()
            }
        return result, suspect and not context.abandoned and _machine_changed(context)
    finally:
        # A missing destructor has a rule of its own.
        with contextlib.suppress(*NO_VERDICT):
            if not context.abandoned:
                context.close()


def _judge(context: Context, case: Case) -> CaseResult:
    journal = context.session.journal
    try:
        require_offered(context)
        case.body(context)
    except Finding as finding:
        if case.requirement.binds == "application":
            return _suite_error(case, f"expected {finding.expected}; the layer gave {finding.observed}")
        return _finding(
            case, finding, Status.FAIL if case.requirement.level == "must" else Status.WARN, journal
        )
    except NO_VERDICT as error:
        if not context.warning:
            return blank_result(case, Status.SKIP, reason=skip_reason(error))
    if isinstance(context.warning, Finding):
        return _finding(case, context.warning, Status.WARN, journal)
    if not context.last_check:
        return blank_result(
            case, Status.SKIP, reason=f"{NOTHING_TO_CHECK}: the driver has nothing that it applies to"
        )
    expected, observed = map(_shown, context.last_check)
    return blank_result(case, Status.PASS, expected=expected, observed=observed)


def _finding(case: Case, finding: Finding, verdict: Status, journal: Journal) -> CaseResult:
    own_calls = (record for record in reversed(journal.records()) if record.get("command") == case.command)
    call: Record | None = finding.call.entry.record if finding.call else next(own_calls, None)
    return blank_result(
        case,
        verdict,
        call=printable("   ".join(filter(None, [describe(call) if call else "", finding.note]))),
        expected=_shown(finding.expected),
        observed=_shown(finding.observed),
        trace=journal.trace(call["id"] if call else None),
    )


def _machine_changed(context: Context) -> bool:
    try:
        return any(changed() for changed in list(context.change_detectors))
    except NO_VERDICT:
        return False


def _suite_error(case: Case, reason: str) -> CaseResult:
    return blank_result(case, Status.MISSING, suite_error=True, reason=printable(reason))


def _shown(value: Any) -> str:
    is_list = isinstance(value, list) and bool(value)
    parts = [part if isinstance(part, str) else repr(part) for part in (value if is_list else [value])]
    text = ("\n" if any(len(part) > 60 for part in parts) else ", ").join(parts)
    return printable(text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + " ...")
