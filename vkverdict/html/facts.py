"""The details that the report shows for one result, used by both the templates and the script."""

import base64
import json
import re
from typing import NamedTuple

from vkverdict.results.model import CaseResult
from vkverdict.results.wording import details_of, failure_rate

_WEB_ADDRESS = re.compile(r"https?://[!-~]+", re.IGNORECASE | re.ASCII)
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_LONGEST_TEXT = 20_000
_MOST_ATTEMPTS = 20
_KINDS = dict.fromkeys(["call", "expected", "observed", "signal", "library"], "code")
_KINDS |= dict.fromkeys(["backtrace", "output"], "log")


class Fact(NamedTuple):
    label: str
    value: str
    kind: str = "prose"
    """One of prose, code, log, link and picture."""


def is_web_address(text: str) -> bool:
    """Only these become links: a results file may come from anywhere."""
    return bool(_WEB_ADDRESS.fullmatch(text))


def facts_of(case: CaseResult) -> list[Fact]:
    details = details_of(case) | {"output": _end_of(case.output.rstrip()), "attempts": _attempts(case)}
    link, rerun = details.pop("spec"), details.pop("rerun")
    kinds = (_KINDS | {"reason": "log"}) if case.suite_error else _KINDS
    facts = [
        Fact("verdict", case.verdict if case.gated else ""),
        *(Fact(label, text, kinds.get(label, "prose")) for label, text in details.items() if text),
        Fact("answers", _answers(case), "log"),
        *(_picture(label, encoded) for label, encoded in case.pictures.items()),
        Fact("spec", link, "link" if is_web_address(link) else "code"),
        Fact("rerun", rerun, "code"),
    ]
    return [fact for fact in facts if fact.value]


def _attempts(case: CaseResult) -> str:
    if not case.attempts:
        return ""
    order = ", ".join(attempt.verdict for attempt in case.attempts[:_MOST_ATTEMPTS])
    return f"{failure_rate(case)}. In order: {order}" + (", ..." if case.attempts[_MOST_ATTEMPTS:] else "")


def _answers(case: CaseResult) -> str:
    lines = (f"{topic}: {json.dumps(value, ensure_ascii=False)}" for topic, value in case.answers.items())
    return _end_of("\n".join(lines))


def _end_of(text: str) -> str:
    if len(text) <= _LONGEST_TEXT:
        return text
    return f"[{len(text) - _LONGEST_TEXT:,} earlier characters: see results.json]\n{text[-_LONGEST_TEXT:]}"


def _picture(label: str, encoded: str) -> Fact:
    try:
        if base64.b64decode(encoded, validate=True).startswith(_PNG_SIGNATURE):
            return Fact(label, f"data:image/png;base64,{encoded}", "picture")
    except ValueError:
        pass
    return Fact(label, "The picture is damaged: it is not a PNG file in base64.")
