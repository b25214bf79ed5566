"""Runs one case in this process, once, and turns what happened into its result."""

import base64
import contextlib
import traceback
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import AbsentCommandError
from vkverdict.api.journal import DisabledCallError, Journal, Record, trace_of
from vkverdict.api.recording import describe
from vkverdict.api.values import Enumerant, UnwrittenError
from vkverdict.catalogue.blocks import rules_for_block
from vkverdict.catalogue.model import SURFACELESS
from vkverdict.catalogue.suites import is_private, place_of_error
from vkverdict.results.model import CaseResult, SkipKind, Status, SurfaceUse, skipped
from vkverdict.running.differences import narrowed
from vkverdict.running.messages import Block, Finished
from vkverdict.testing.cases import Case
from vkverdict.testing.core.context import Context, Session
from vkverdict.testing.core.instances import SURFACELESS_QUERY, Library
from vkverdict.testing.core.loader import who_answers
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.surfaces import CREATE_COMMANDS
from vkverdict.testing.surface.windows import supports_server
from vkverdict.testing.verbs import (
    NO_VERDICT,
    Checks,
    Claim,
    Finding,
    NeedsNewProcessError,
    Skipped,
    checking,
)
from vkverdict.text import printable
from vkverdict.window_systems.glfw import BrokenConnectionError

_LONGEST_VALUE = 1500
CUT_SHORT = (*NO_VERDICT, BrokenConnectionError)


def run_case(session: Session, case: Case, module: str = "cts.") -> Finished:
    session.begin_case()
    context = Context(session, case.command, case.platform, case.variant, case.fresh)
    context.requirement_id, context.is_private = case.requirement.id, is_private(module)
    context.note = who_answers(session) if case.direct else ""
    try:
        with checking() as checks:
            reply = _attempt(context, case, checks)
    except (NeedsNewProcessError, DisabledCallError):
        raise
    except Exception as error:
        if is_private(module):
            reply = Finished(_suite_error(case, f"{type(error).__name__}: {error}"))
            reply.result.error_place = printable(place_of_error(error, module))
        else:
            reply = Finished(_suite_error(case, traceback.format_exc()))
    messages = list(dict.fromkeys(session.validation_messages))
    session.validation_messages.clear()
    if session.handles_were_reused:
        messages = [message for message in messages if "image" not in message.lower()]
    if messages and not reply.result.suite_error:
        reply = Finished(_suite_error(case, "the validation layer objects:\n" + "\n".join(messages)))
    reply.returned, reply.calls = frozenset(session.journal.returned), session.journal.calls
    reply.result.surface = _surface_use(session, case, reply)
    if required := session.settings.required:
        needed = {
            one for name in session.needed for one in registry.names_in_condition(registry.needs_of(name))
        }
        reply.result.required = sorted(needed.intersection(required))
    return reply


def _surface_use(session: Session, case: Case, reply: Finished) -> str:
    if case.platform not in CREATE_COMMANDS:
        return ""
    if CREATE_COMMANDS[case.platform] in reply.returned:
        session.note_surface(SurfaceUse.CREATED)
    is_plain_skip = reply.result.verdict is Status.SKIP and session.surface_use is not SurfaceUse.UNSUPPORTED
    return "" if is_plain_skip else str(session.surface_use)


def as_skip(error: Exception) -> Skipped:
    if isinstance(error, UnwrittenError):
        owners = rules_for_block("output-unwritten", error.command)
        return Skipped(SkipKind.BLOCKED, f"the driver did not write {error}", tuple(owners))
    if isinstance(error, AbsentCommandError):
        owners = rules_for_block("no-function", str(error))
        return Skipped(SkipKind.BLOCKED, f"the driver gives no function for {error}", tuple(owners))
    return error if isinstance(error, Skipped) else Skipped(SkipKind.BLOCKED, str(error))


def _attempt(context: Context, case: Case, checks: Checks) -> Finished:
    try:
        result = _judge(context, case, checks)
        if result.verdict is Status.SKIP and checks.block and _is_unsupported_server(context, checks.block):
            lack = f"a server that the device says it can present to ({checks.block.detail})"
            result, checks.block = skipped(case.name, SkipKind.MACHINE_LACKS, lack), None
        reply = Finished(result, timed_out=checks.timed_out)
        result.answers, result.note = checks.answers, context.note
        if checks.block:
            reply.block = Block(checks.block.detail, checks.block.owners, checks.block.refusal)
        if result.verdict in (Status.FAIL, Status.WARN) or checks.block:
            result.pictures = {
                label: base64.b64encode(png).decode() for label, png in checks.pictures.items()
            }
            reply.change = "" if context.session.abandoned else _change(checks)
        return reply
    finally:
        # A missing destructor has a rule of its own.
        with contextlib.suppress(*CUT_SHORT):
            if not context.session.abandoned:
                context.close()


def _is_unsupported_server(context: Context, block: Skipped) -> bool:
    """A driver may call any surface supported, and then lose it on a server that it does not support."""
    with contextlib.suppress(*CUT_SHORT):
        if block.refusal and block.refusal[1] == vk.VK_ERROR_SURFACE_LOST_KHR:
            return not supports_server(context)
    return False


def _judge(context: Context, case: Case, checks: Checks) -> CaseResult:
    journal = context.session.journal
    try:
        _require_offered(context, case)
        case.body(context)
    except Finding as finding:
        if case.requirement.binds == "application":
            return _suite_error(case, f"expected {finding.expected}; the layer gave {finding.observed}")
        return _finding(
            case, finding, Status.FAIL if case.requirement.level == "must" else Status.WARN, journal
        )
    except CUT_SHORT as error:
        if not checks.warning:
            skip = as_skip(error)
            checks.block = skip if skip.kind is SkipKind.BLOCKED else checks.block
            return skipped(case.name, skip.kind, skip.detail)
    if checks.warning:
        return _finding(case, checks.warning, Status.WARN, journal)
    if not checks.last:
        return skipped(case.name, SkipKind.NOTHING_TO_CHECK, "the driver has nothing that it applies to")
    expected, observed = map(_shown, checks.last)
    return CaseResult(case.name, Status.PASS, expected=expected, observed=observed)


def is_offered(session: Session, case: Case) -> bool:
    """For a case that has skipped. If not, all with its command, platform and needs skip alike."""
    try:
        _require_offered(Context(session, case.command, case.platform), case)
    except NO_VERDICT:
        return False
    return True


def _require_offered(context: Context, case: Case) -> None:
    """Skips at once where the driver does not offer the command, before any window or device is made."""
    library, command = context.get(Library), context.command
    if context.platform in CREATE_COMMANDS:
        library.shared_instance().require_command(CREATE_COMMANDS[context.platform])
    if registry.kind(command) == "command":
        _require_command(library, command)
    if context.platform == SURFACELESS and SURFACELESS_QUERY not in library.extensions:
        library.lacks(SURFACELESS_QUERY)
    if case.needs:
        PhysicalDevice.of(library.shared_instance()).require(case.needs)


def _require_command(library: Library, command: str) -> None:
    first = registry.command(command).parameters[0]
    if first.pointers:
        library.require_command(command)
    elif first.type == "VkInstance":
        library.shared_instance().require_command(command)
    else:
        PhysicalDevice.of(library.shared_instance()).require_command(command)


def _finding(case: Case, finding: Finding, verdict: Status, journal: Journal) -> CaseResult:
    for entry in finding.comparison.calls.values():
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
        expected=_shown(difference.expected),
        observed=_shown(difference.observed),
        member=difference.member,
        claim=finding.comparison.claim | (expected.data if isinstance(expected, Claim) else {}),
        trace=trace_of(records, call, finding.comparison.calls),
    )


def _change(checks: Checks) -> str:
    with contextlib.suppress(*CUT_SHORT):
        return next((what for has_changed, what in list(checks.change_detectors) if has_changed()), "")
    return ""


def _suite_error(case: Case, reason: str) -> CaseResult:
    return CaseResult(case.name, Status.MISSING, suite_error=True, reason=printable(reason))


def _shown(value: Any) -> str:
    is_list = isinstance(value, list) and bool(value)
    parts = [part if isinstance(part, str) else repr(part) for part in (value if is_list else [value])]
    text = ("\n" if any(len(part) > 60 for part in parts) else ", ").join(parts)
    return printable(text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + " ...")
