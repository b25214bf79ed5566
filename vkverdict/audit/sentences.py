"""Plain text from AsciiDoc, its sentences and their fingerprints.

Every entry in cases/ depends on these rules: a change that alters a fingerprint breaks the catalogue.
"""

import hashlib
import re
from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    """The kind of text that a sentence is in. It decides the class where the catalogue does not."""

    PROSE = "prose"
    BINDING = "binding"
    """Prose whose wording binds the implementation."""
    VALID_USAGE = "valid-usage"
    NOTE = "note"
    LEAD_IN = "lead-in"
    BACKGROUND = "background"
    """An extension's metadata, issues, examples and version history."""


@dataclass(frozen=True)
class Sentence:
    fingerprint: str
    kind: Kind = Kind.PROSE
    text: str = ""
    """Empty when it comes from the index and not from a checkout."""
    vuid: str = ""


_MARKUP = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\[\[[^\[\]]*\]\]", ""),
        (r"<<[^\s,<>]+, ?(.+?)>>(?!>)", r"\1"),
        (r"<<([^\s,<>]+)>>", r"\1"),
        (r"\b(?:link:|xref:|https?://)[^\s\[]+\[([^\]]+?)\^?\]", r"\1"),
        (r"(?<![^\W_])(?:[fsetdp](?:name|link|text)|basetype|code|apiext|reflink):(?=[\w*])", ""),
        (r"(?i)\b(must|should|may|can|cannot|optional|optionally|require[ds]|undefined):", r"\1"),
        (r"\[eq\]#(.*?)#", r"\1"),
        (r"\"`|`\"", '"'),
        (r"`", ""),
        (r"(?<![\w*])\*(\w(?:[^*]*[\w.:)])?)\*(?![\w*])", r"\1"),
        (r"(?<![\w}])_([^\W_](?:.*?[^\s_])??)_(?![\w*])", r"\1"),
        (r"\\(?=->)", ""),
        (r" \+$", ""),
    )
]
_SENTENCE_END = re.compile(r"(?<!\.)[.?!][)\"]* (?=(\S))")
_ABBREVIATION = re.compile(r"(?i)\b(?:e\.g|i\.e|vs|cf|rec|approx|resp|a\.k\.a)$")
_LEAD_IN = re.compile(r"To .* call:?|.* (?:is|are) defined as:")
_ASKS_THE_APPLICATION = re.compile(r"\b(?:[Aa]pplications?|caller) (?:must|needs?|should)\b")
_PROMISES = re.compile(
    r"\b(?:must|will|always|required|guaranteed|can|cannot|allows|returns"
    r"|(?:is|are) (?:only )?(?:returned|written))\b"
)
_LEAVES_A_CHOICE = re.compile(r"\b(?:should|may|intended|attempts)\b")
_DEFINES_A_NAME = re.compile(
    r"(?:[a-z]\w*|Vk\w+) (?:is (?:an?|the|either|zero|0|NULL|VK_NULL_HANDLE)|specifies|describes|indicates)\b"
)


def plain_text(asciidoc: str) -> str:
    """Removes markup and line breaks, so that changes to them do not change a fingerprint."""
    text = " ".join(asciidoc.split())
    for pattern, replacement in _MARKUP:
        text = pattern.sub(replacement, text)
    return " ".join(text.split())


def fingerprint(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def split_sentences(text: str) -> list[str]:
    sentences, start = [], 0
    for end in _SENTENCE_END.finditer(text):
        before, next_letter = text[start : end.start()], end[1]
        sentence = text[start : end.end()].strip()
        in_brackets = sentence.count("(") > sentence.count(")") and ")" in text[end.end() :]
        list_goes_on = before.endswith("etc") and not next_letter.isupper()
        if not (in_brackets or list_goes_on or _ABBREVIATION.search(before)):
            sentences.append(sentence)
            start = end.end()
    return [*sentences, text[start:]] if text[start:] else sentences


def make_sentence(text: str, kind: Kind, vuid: str = "") -> Sentence:
    if kind is Kind.PROSE and _LEAD_IN.fullmatch(text):
        kind = Kind.LEAD_IN
    elif kind is Kind.PROSE and _binds(text):
        kind = Kind.BINDING
    return Sentence(fingerprint(text), kind, text, vuid)


def _binds(text: str) -> bool:
    """The spec's introduction makes a plain description of the implementation as binding as a "must"."""
    if _ASKS_THE_APPLICATION.search(text):
        return False
    return bool(_PROMISES.search(text) or not (_LEAVES_A_CHOICE.search(text) or _DEFINES_A_NAME.match(text)))
