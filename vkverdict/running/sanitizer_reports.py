"""Turns a sanitizer's report in a host's output into a failure."""

import re
from collections.abc import Iterator

from vkverdict.results.model import CaseResult, Status
from vkverdict.system import FRAME, is_interpreter, is_runtime, named_frames

CHECKING_FOR_LEAKS = "checking for leaks"
LEAKS = "LeakSanitizer: detected memory leaks"
_START = re.compile(
    r"(={60,}\n)?==\d+== ?ERROR: (?P<error>\w+Sanitizer: .*)"
    r"|(?<!\S)(?P<source>\S+:\d+(:\d+)?|<unknown>): runtime error: (?P<undefined>.*)"
)
_END = re.compile(r"^(SUMMARY: |Shadow bytes|==\d+==ABORTING)", re.MULTILINE)
_PROCESS_DETAILS = re.compile(r" (on (unknown )?address|on 0x|at pc|in thread|\(pc) ?.*|: memory ranges.*")
_MOST_FRAMES = 16


def has_report(output: str) -> bool:
    return ("Sanitizer: " in output or ": runtime error: " in output) and bool(_START.search(output))


def with_report(result: CaseResult) -> CaseResult:
    """The report moves from the output to the backtrace. A failure that the case found itself stands."""
    start = _START.search(result.output) if has_report(result.output) else None
    if not start or result.suite_error:
        return result
    body = _END.split(result.output[start.end() :])[0]
    what = _PROCESS_DETAILS.sub("", start["error"] or f"UndefinedBehaviorSanitizer: {start['undefined']}")
    lines = list(_stacks(body))
    libraries = (frame["library"] for frame in FRAME.finditer(body))
    result.library = next((library for library in libraries if not is_runtime(library)), result.library)
    result.backtrace = named_frames(lines) or ([start["source"]] if start["source"] else [])
    own = next((frame["place"] for frame in FRAME.finditer(body) if frame["library"] == result.library), "")
    place = named_frames([own])[0] if own else start["source"]
    # Values differ from case to case; the kind and the place are the cause.
    kind = what if start["error"] else "UndefinedBehaviorSanitizer: undefined behaviour"
    result.sanitizer = kind + (f" in {place}" if place else "")
    result.output = result.output[: start.start()].rstrip()
    if result.verdict is not Status.FAIL:
        result.verdict = Status.CRASH if result.verdict is Status.CRASH else Status.FAIL
        result.expected, result.observed = "no report from a sanitizer", what
        result.reason = result.skip_kind = result.signal = ""
        result.claim = {}
    else:
        result.observed += f"; also {what}"
    return result


def _stacks(body: str) -> Iterator[str]:
    """The report's text and frames, without the frames of Python."""
    depth, is_in_python = 0, False
    for line in filter(str.strip, body.splitlines()):
        if not (frame := FRAME.match(line)):
            depth, is_in_python = 0, False
            yield line.strip()
            continue
        depth, is_in_python = depth + 1, is_in_python or is_interpreter(frame["library"])
        if not is_in_python and depth <= _MOST_FRAMES:
            yield frame["place"]
