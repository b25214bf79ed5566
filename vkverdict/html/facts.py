"""What the report tells of one result, for the templates and for the script alike."""

import base64
import json
import re
from typing import Literal, NamedTuple

from vkverdict.results.model import CaseResult
from vkverdict.results.wording import failure_rate, headline

_WEB_ADDRESS = re.compile(r"https?://[!-~]+", re.IGNORECASE | re.ASCII)
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_LONGEST_TEXT = 20_000
_MOST_ATTEMPTS = 20


class Fact(NamedTuple):
    label: str
    value: str
    kind: Literal["prose", "code", "log", "link", "picture"] = "prose"


def is_web_address(text: str) -> bool:
    """Only these become links: a results file may come from anywhere."""
    return bool(_WEB_ADDRESS.fullmatch(text))


def facts_of(case: CaseResult) -> list[Fact]:
    facts = [
        Fact("error", headline(case) if case.suite_error else ""),
        Fact("verdict", case.verdict if case.gated else ""),
        Fact("gate", case.gate_note),
        Fact("known", case.known_reason),
        Fact("rule", case.rule),
        Fact("call", case.call, "code"),
        Fact("expected", case.expected, "code"),
        Fact("observed", case.observed, "code"),
        Fact("reason", case.reason, "log" if case.suite_error else "prose"),
        Fact("note", case.note),
        Fact("signal", case.signal, "code"),
        Fact("library", case.library, "code"),
        Fact("backtrace", "\n".join(case.backtrace), "log"),
        Fact("output", _end_of(case.output.rstrip()), "log"),
        Fact("attempts", _attempts(case)),
        Fact("answers", _answers(case), "log"),
        *(_picture(label, encoded) for label, encoded in case.pictures.items()),
        Fact("spec", case.link, "link" if is_web_address(case.link) else "code"),
        Fact("rerun", case.rerun, "code"),
    ]
    return [fact for fact in facts if fact.value]


def _attempts(case: CaseResult) -> str:
    if not case.attempts:
        return ""
    order = ", ".join(attempt.verdict for attempt in case.attempts[:_MOST_ATTEMPTS])
    return f"{failure_rate(case)}. In order: {order}" + ", ..." * (len(case.attempts) > _MOST_ATTEMPTS)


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
