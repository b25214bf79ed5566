"""Runs one case in this process, once, and turns what happened into its result."""

import base64
import contextlib
import traceback

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import AbsentCommandError
from vkverdict.api.journal import DisabledCallError
from vkverdict.api.values import UnwrittenError
from vkverdict.catalogue.blocks import rules_for_block
from vkverdict.catalogue.model import SURFACELESS
from vkverdict.catalogue.suites import is_private, place_of_error
from vkverdict.results.model import CaseResult, SkipKind, Status, SurfaceUse, skipped
from vkverdict.running.judging import result_of_finding, shown, with_breaches
from vkverdict.running.messages import Block, Finished
from vkverdict.testing.cases import Case
from vkverdict.testing.core.context import Context, Session
from vkverdict.testing.core.instances import SURFACELESS_QUERY, Library
from vkverdict.testing.core.loader import who_answers
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.invariants import Breach
from vkverdict.testing.surface.surfaces import CREATE_COMMANDS
from vkverdict.testing.surface.windows import supports_server
from vkverdict.testing.verbs import (
    NO_VERDICT,
    Checks,
    Finding,
    NeedsNewProcessError,
    Skipped,
    checking,
)
from vkverdict.text import printable
from vkverdict.window_systems.glfw import BrokenConnectionError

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
    session, change = context.session, ""
    try:
        result, timed_out = _judge(context, case, checks), checks.timed_out
        if result.verdict is Status.SKIP and checks.block and _is_unsupported_server(context, checks.block):
            lack = f"a server that the device says it can present to ({checks.block.detail})"
            result, checks.block = skipped(case.name, SkipKind.MACHINE_LACKS, lack), None
        breaches = _breaches(session, checks)
        is_suspect = result.verdict in (Status.FAIL, Status.WARN) or checks.block
        if (is_suspect or breaches) and not session.abandoned:
            change = _change(checks)
    finally:
        _clean_up(context, checks)
        later = _breaches(session, checks)
    breaches += [one for one in later if one.name not in {earlier.name for earlier in breaches}]
    # A case of a rule on the application makes an invalid call, after which nothing holds.
    valid = breaches if case.requirement.binds == "implementation" else []
    result, others = with_breaches(case, result, valid, session.journal)
    result.answers, result.note = checks.answers, context.note
    if is_suspect:
        result.pictures = {label: base64.b64encode(png).decode() for label, png in checks.pictures.items()}
    block = Block(checks.block.detail, checks.block.owners, checks.block.refusal) if checks.block else None
    timed_out |= checks.timed_out and not is_suspect  # A wait in the clean-up explains no earlier failure.
    return Finished(result, block, change, timed_out, others, frozenset(one.requirement for one in valid))


def _breaches(session: Session, checks: Checks) -> list[Breach]:
    for refusal in filter(None, [*checks.refusals, checks.block.refusal if checks.block else None]):
        session.model.blocked_by(*refusal)
    return session.model.take()


def _clean_up(context: Context, checks: Checks) -> None:
    context.session.abandoned |= context.session.is_last_case
    try:
        if not context.session.abandoned:
            context.close()
    except (AbsentCommandError, BrokenConnectionError):
        pass  # A missing destructor has a rule of its own, and the host asks about the connection.
    except NO_VERDICT as error:
        if (skip := as_skip(error)).kind is SkipKind.BLOCKED:
            checks.block = checks.block or skip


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
        return result_of_finding(
            case, finding, Status.FAIL if case.requirement.level == "must" else Status.WARN, journal
        )
    except CUT_SHORT as error:
        if not checks.warning:
            skip = as_skip(error)
            checks.block = skip if skip.kind is SkipKind.BLOCKED else checks.block
            return skipped(case.name, skip.kind, skip.detail)
    if checks.warning:
        return result_of_finding(case, checks.warning, Status.WARN, journal)
    if not checks.last:
        return skipped(case.name, SkipKind.NOTHING_TO_CHECK, "the driver has nothing that it applies to")
    expected, observed = map(shown, checks.last)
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


def _change(checks: Checks) -> str:
    for has_changed, what in list(checks.change_detectors):
        with contextlib.suppress(*CUT_SHORT):
            if has_changed():
                return what
    return ""


def _suite_error(case: Case, reason: str) -> CaseResult:
    return CaseResult(case.name, Status.MISSING, suite_error=True, reason=printable(reason))
