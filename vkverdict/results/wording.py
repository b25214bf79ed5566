"""How a failure and the driver under test are put into words, for the terminal and for reports."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from vkverdict.results.model import CaseResult, Identity, Occurs, Status
from vkverdict.results.pictures import picture_paths
from vkverdict.settings import NO_LOADER
from vkverdict.text import printable

NOT_CONFORMANCE = "vkverdict is not the official CTS: these results confer no Khronos conformance."
_LABEL_WIDTH = 10
_OUTPUT_LINES = 40
_ATTEMPT_LINES = 8


def details_of(case: CaseResult) -> dict[str, str]:
    """The details by label, in the order that the terminal and the HTML report use. Many are empty."""
    return {
        "gate": case.gate_note,
        "suite": case.suite_change,
        "known": "\n".join(filter(None, [case.known_reason, case.finding])),
        "error": _suite_error(case) if case.suite_error else "",
        "occurs": occurrence(case),
        "rule": case.rule,
        "call": case.call,
        "expected": case.expected,
        "observed": case.observed,
        "met in": case.met_in,
        "reason": case.reason,
        "note": case.note,
        "signal": case.signal,
        "library": case.library,
        "backtrace": "\n".join(case.backtrace),
        "output": _last_lines(case.output),
        "attempts": "\n".join([failure_rate(case), *_attempt_lines(case)]),
        "spec": case.link,
        "rerun": case.rerun,
    }


def occurrence(case: CaseResult) -> str:
    """As in "only with the layer VK_LAYER_X (without: Pass)". Empty unless the case ran without it too."""
    parts = " ".join(filter(None, [case.occurs, " and ".join(case.caused_by)]))
    differs = case.verdict_without not in ("", case.verdict)
    return one_line(f"{parts} (without: {case.verdict_without})" if parts and differs else parts)


def _suite_error(case: CaseResult) -> str:
    if case.error_place:
        return f"This is an error in your test, at {one_line(case.error_place)}, not in the driver."
    return "This is an error in the suite, not in the driver. Please report it."


def failure_text(case: CaseResult, more: Iterable[tuple[str, str]] = (), folder: Path = Path()) -> str:
    """`folder` is that of the run's reports."""
    rows = [*details_of(case).items(), ("pictures", "\n".join(picture_paths(case, folder))), *more]
    heading = case.label.upper() if case.gated is None else case.label
    return "\n".join([f"{heading} {one_line(case.name)}", *labelled(rows, "  ")])


def headline(case: CaseResult) -> str:
    """What went wrong, in one line."""
    if case.suite_error:
        return _suite_error(case)
    if case.verdict is Status.MISSING and case.reason:
        text = case.reason
    elif case.sanitizer:
        text = case.sanitizer
    elif case.signal:
        text = case.signal + (f" in {case.library}" if case.library else "")
    elif case.expected and case.observed:
        text = f"expected {case.expected}; observed {case.observed}"
    else:
        text = case.observed or case.reason or case.rule
    text = one_line(case.gate_note or text or case.label)
    return text if len(text) <= 300 else text[:297] + "..."


def failure_rate(case: CaseResult) -> str:
    """As in "8 of 20 failed (40%): 12 Pass, 8 Crash"; empty for a case that ran once."""
    if not case.attempts:
        return ""
    failed, total = case.failed_attempts, len(case.attempts)
    counts = Counter(attempt.verdict for attempt in case.attempts)
    kinds = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
    return f"{failed} of {total} failed ({failed / total:.0%}): {kinds}"


def _attempt_lines(case: CaseResult) -> list[str]:
    """The result of each attempt and why it was made. Identical attempts share one line."""
    numbers: dict[str, list[str]] = {}
    for number, attempt in enumerate(case.attempts, 1):
        what = "" if attempt.verdict is Status.PASS else f", {headline(attempt)}"
        why = attempt.attempt_reason and f" (run again: {one_line(attempt.attempt_reason)})"
        numbers.setdefault(f"{attempt.verdict}{what}{why}", []).append(str(number))
    return [f"{first_few(each, 3)}: {text}" for text, each in numbers.items()][:_ATTEMPT_LINES]


def unavailable_platform_message(platform: str, problem: str) -> str:
    advice = "Leave it out of --platform; `vkverdict doctor` shows which platforms are available."
    return f"the platform {platform} is not available ({problem}). {advice}"


def tally(cases: Iterable[CaseResult]) -> str:
    """As in "120 Pass, 2 Fail"."""
    return counted_statuses(Counter(case.status for case in cases))


def counted_statuses(counts: Counter[Status]) -> str:
    return ", ".join(f"{counts[status]} {status}" for status in Status if counts[status]) or "no cases"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def verdict_words(exit_code: int) -> str:
    return {0: "Passes the gate", 1: "Fails the gate", 3: "Error in the suite"}.get(exit_code, "No verdict")


def first_few(words: Sequence[str], most: int) -> str:
    """As in "a, b and 3 more"."""
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def simulation_notice(identity: Identity) -> str:
    """Empty for a real driver with no injected faults."""
    parts = []
    if identity.simulated:
        parts.append("SIMULATED DRIVER: these results say nothing about a real one.")
    if identity.injected:
        parts.append(f"INJECTED ON PURPOSE: {', '.join(identity.injected)}.")
    return one_line(" ".join(parts))


def driver_title(identity: Identity) -> str:
    """The driver's name and version, as in "llvmpipe Mesa 22.3.6 (LLVM 15.0.6)"."""
    name = identity.driver_name or identity.device_name or identity.driver_library or "unknown driver"
    return one_line(f"{name} {identity.driver_info or identity.driver_version}")


def stack_title(identity: Identity) -> str:
    """All that was tested, as in "VK_LAYER_MESA_overlay over llvmpipe Mesa 22.3.6 (LLVM 15.0.6)"."""
    others = (
        f" beside {counted(len(identity.other_drivers), 'other driver')}" if identity.other_drivers else ""
    )
    return one_line(" over ".join([*identity.layer_manifests, driver_title(identity)]) + others)


def blamed_title(case: CaseResult, identity: Identity) -> str:
    """The part of the stack to which a report of this failure belongs."""
    if case.occurs == Occurs.ONLY_WITH_LAYER:
        return one_line(" with ".join(case.caused_by))
    return driver_title(identity) if case.is_drivers_own else stack_title(identity)


def build_title(identity: Identity) -> str:
    """It differs between any two builds of the driver, or of a layer."""
    layers = (_layer_build(name, identity) for name in identity.layer_manifests)
    return " over ".join([*layers, _driver_build(identity)])


def layer_title(name: str, identity: Identity) -> str:
    return " ".join(filter(None, [_layer_build(name, identity), identity.layer_libraries.get(name)]))


def _layer_build(name: str, identity: Identity) -> str:
    version = identity.layer_versions.get(name)
    return one_line(f"{name} version {version}" if version else name) + _build(
        identity.layer_build_ids.get(name)
    )


def _driver_build(identity: Identity) -> str:
    return driver_title(identity) + _build(identity.driver_build_id)


def _build(build_id: str | None) -> str:
    return f" [build {one_line(build_id[:12])}]" if build_id else ""


def loader_title(identity: Identity) -> str:
    loader = "none: the driver is called directly" if identity.loader == NO_LOADER else identity.loader
    return f"{loader} {identity.loader_version}".strip()


def variable_settings(identity: Identity) -> list[str]:
    return [one_line(f"{name}={value}") for name, value in identity.variables.items()]


def identity_lines(identity: Identity) -> list[str]:
    device = identity.device_name and (
        f"{identity.device_name} [{identity.vendor_id:04x}:{identity.device_id:04x}], "
        f"Vulkan {identity.api_version}"
    )
    rows = [
        ("driver", _driver_build(identity)),
        ("library", identity.driver_library),
        ("device", device),
        ("loader", loader_title(identity)),
        *(("layer", layer_title(name, identity)) for name in identity.layer_manifests),
        ("layers", ", ".join(identity.layers) if identity.layers != [*identity.layer_manifests] else ""),
        *(("beside", driver) for driver in identity.other_drivers),
        *(
            ("hidden", f"{driver} (--other-driver all keeps it visible)")
            for driver in identity.hidden_drivers
        ),
        ("preload", ", ".join(identity.preloaded)),
        ("note", simulation_notice(identity)),
    ]
    return labelled((label, one_line(value)) for label, value in rows)


def code_fence(text: str, least: int) -> str:
    """For Markdown: more backticks than the text has in a row."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def code_span(text: str) -> str:
    """For Markdown: inside a code span, a driver's text cannot become a link, a mention or HTML."""
    fence, space = code_fence(text, 1), " " if "`" in text else ""
    return f"{fence}{space}{one_line(text)}{space}{fence}" if text else ""


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def labelled(rows: Iterable[tuple[str, str]], indent: str = "") -> list[str]:
    return [
        f"{indent}{'' if number else label:<{_LABEL_WIDTH}}{line}".rstrip()
        for label, value in rows
        if value
        for number, line in enumerate(printable(value).rstrip().split("\n"))
    ]


def _last_lines(output: str) -> str:
    lines = output.rstrip().split("\n")
    if len(lines) <= _OUTPUT_LINES:
        return "\n".join(lines)
    return "\n".join(
        [f"[{len(lines) - _OUTPUT_LINES} earlier lines: see results.json]", *lines[-_OUTPUT_LINES:]]
    )
