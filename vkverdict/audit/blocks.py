"""Walks the blocks of a preprocessed AsciiDoc file, and assigns each sentence to its page."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile

from vkverdict.audit.sentences import Kind, Sentence, make_sentence, plain_text, split_sentences
from vkverdict.audit.tables import table_rows

HEADING = re.compile(r"^(={1,6}) +(\S.*)$", re.MULTILINE)
_VERBATIM_FENCE = re.compile(r"-{4,}|\.{4,}|\+{4,}|~{4,}|```\w*")
_BLOCK_FENCE = re.compile(r"--|={4,}|\*{4,}|_{4,}")
_TABLE_FENCE = re.compile(r"\|={3,}")
_ATTRIBUTES = re.compile(r"\[open,.*\]|\[[A-Za-z.%#][^\]]*\]")
_NO_TEXT = re.compile(r"\[\[[^\]]*\]\]|image::.*\]|'''|<<<")
_TITLE = re.compile(r"\.[^\s.].*")
REFPAGE = re.compile(r"refpage='([^']+)'")
_ADMONITION = re.compile(r"\[(?:NOTE|TIP)\b")
_VERBATIM_STYLE = re.compile(r"\[(?:source|latexmath|listing|literal)\b")
_BULLET = re.compile(r"\s*(\*+) +(.*)")
_OTHER_ITEM = re.compile(r"\s*(-|\.+|\d+[.)]) +(.*)")
_TERM = re.compile(r"\s*(.*?)(?:::+|;;)(?: +(.*))?")
_VUID = re.compile(r"\[\[(VUID-[^\]]+)\]\]")
_BACKGROUND = re.compile(r"other-extension-metadata|issues|examples?|example-code|version-history")


@dataclass
class SpecPage:
    name: str
    section: str
    """The title of the chapter's top-level section that holds it."""
    headings: tuple[str, ...] = ()
    """The slugs of all the headings above it."""
    sentences: list[Sentence] = field(default_factory=list)
    chapter: str = ""


@dataclass(frozen=True)
class _Block:
    fence: str = ""
    refpage: str = ""
    kind: Kind = Kind.PROSE


def slug(heading: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", plain_text(heading).lower()).strip("-")


def read_pages(lines: Iterator[str], *, only_page: str = "") -> dict[str, SpecPage]:
    """The pages of a chapter; or, for an extension's appendix, everything as `only_page`."""
    return _Reader(lines, only_page).read()


class _Reader:
    def __init__(self, lines: Iterator[str], only_page: str) -> None:
        self._lines = lines
        self._only_page = only_page
        self._pages: dict[str, SpecPage] = {}
        self._blocks = [_Block()]
        self._headings: dict[int, str] = {}
        self._section_page = "preamble"
        self._section_pages: set[str] = set()
        self._paragraph: list[str] = []
        self._in_list = False
        self._preface = ""
        """The attribute and title lines before the next block."""

    def read(self) -> dict[str, SpecPage]:
        for line in self._lines:
            if not self._structure(line):
                self._text(line)
        self._end_paragraph()
        return self._pages

    def _structure(self, line: str) -> bool:
        if _VERBATIM_FENCE.fullmatch(line):
            self._end_paragraph()
            self._until("```" if line.startswith("`") else line)
        elif _TABLE_FENCE.fullmatch(line):
            self._end_paragraph()
            self._table(self._until(line))
        elif _BLOCK_FENCE.fullmatch(line):
            self._end_paragraph()
            self._fence(line)
        elif heading := HEADING.fullmatch(line):
            self._end_paragraph()
            self._heading(len(heading[1]), heading[2])
        elif _ATTRIBUTES.fullmatch(line) or (not self._paragraph and _TITLE.fullmatch(line)):
            self._end_paragraph()
            self._preface += line + "\n"
            return True
        else:
            return bool(_NO_TEXT.fullmatch(line))
        self._preface = ""
        return True

    def _until(self, fence: str) -> list[str]:
        return list(takewhile(lambda line: line != fence, self._lines))

    def _fence(self, fence: str) -> None:
        block = self._blocks[-1]
        if block.fence == fence:
            self._blocks.pop()
            return
        if refpage := REFPAGE.search(self._preface):
            block = replace(block, refpage=refpage[1])
        if ".Valid Usage" in self._preface:
            block = replace(block, kind=Kind.VALID_USAGE)
        elif _ADMONITION.search(self._preface):
            block = replace(block, kind=Kind.NOTE)
        self._blocks.append(replace(block, fence=fence))

    def _heading(self, level: int, title: str) -> None:
        if len(self._blocks) > 1:
            return
        above = {depth: text for depth, text in self._headings.items() if depth < level}
        self._headings = {**above, level: plain_text(title)}
        name = slug(title)
        if name in self._section_pages and level > 2 and above:
            name = f"{slug(above[max(above)])}-{name}"
        self._section_page, repeat = name, 1
        while self._section_page in self._section_pages:
            repeat += 1
            self._section_page = f"{name}-{repeat}"
        self._section_pages.add(self._section_page)

    def _text(self, line: str) -> None:
        if self._blocks[-1].kind is Kind.VALID_USAGE:
            self._valid_usage_line(line)
        elif line.strip() in ("", "+"):
            self._end_paragraph()
        elif item := self._list_item(line):
            self._end_paragraph()
            self._paragraph, self._in_list = [item], True
        else:
            self._paragraph.append(line)

    def _list_item(self, line: str) -> str:
        if bullet := _BULLET.fullmatch(line):
            return bullet[2]
        # Inside a paragraph, a line that looks like a list item is only the result of line wrapping.
        if self._paragraph and not self._in_list:
            return ""
        if item := _OTHER_ITEM.fullmatch(line):
            return item[2]
        term = _TERM.fullmatch(line)
        return ": ".join(part for part in term.groups() if part) if term else ""

    def _valid_usage_line(self, line: str) -> None:
        """A statement includes its nested list, and ends at the next top-level bullet."""
        bullet = _BULLET.fullmatch(line)
        if bullet and bullet[1] == "*":
            self._end_paragraph()
        if line.strip() not in ("", "+"):
            self._paragraph.append(bullet[2] if bullet else line)

    def _end_paragraph(self) -> None:
        if not self._paragraph:
            return
        source, preface = " ".join(self._paragraph), self._preface
        self._paragraph, self._in_list, self._preface = [], False, ""
        if _VERBATIM_STYLE.search(preface):
            return
        kind = self._kind()
        if kind is Kind.VALID_USAGE:
            vuid = _VUID.search(source)
            self._add(plain_text(source), kind, vuid[1] if vuid else "")
            return
        if _ADMONITION.search(preface) or source.startswith("NOTE: "):
            kind = Kind.NOTE
        for text in split_sentences(plain_text(source.removeprefix("NOTE: "))):
            self._add(text, kind)

    def _table(self, lines: list[str]) -> None:
        has_header = "header" in self._preface
        for row in table_rows(lines, self._preface)[has_header:]:
            self._add(row, self._kind())

    def _kind(self) -> Kind:
        if self._only_page and any(_BACKGROUND.fullmatch(slug(title)) for title in self._headings.values()):
            return Kind.BACKGROUND
        return self._blocks[-1].kind

    def _add(self, text: str, kind: Kind, vuid: str = "") -> None:
        if not any(character.isalnum() for character in text):
            return
        name = self._only_page or self._blocks[-1].refpage or self._section_page
        if name not in self._pages:
            section = self._headings.get(2) or self._headings.get(1, "")
            self._pages[name] = SpecPage(name, section, tuple(map(slug, self._headings.values())))
        self._pages[name].sentences.append(make_sentence(text, kind, vuid))
