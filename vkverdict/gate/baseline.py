"""Baselines: the known failures of a driver, in deqp-runner's `name,Status` lines."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from vkverdict.errors import SetupError
from vkverdict.results.model import VERDICTS, Status
from vkverdict.results.shapes import CASE_NAME
from vkverdict.textfile import read_lines

# What each spelling expects of the next run, so that any failures.csv or results.csv serves as a baseline.
_EXPECTATIONS = {
    **{verdict.lower(): verdict for verdict in VERDICTS},
    **{f"unexpectedimprovement({verdict.lower()})": verdict for verdict in VERDICTS},
    "unexpectedpass": Status.PASS,
    "expectedfail": Status.FAIL,
    "flake": Status.PASS,
    "knownflake": Status.PASS,
}
_SEPARATOR = re.compile(r"[,;\t]")
_QUOTED_CELL = re.compile(r'(?:^|(?<=[,;\t]))"((?:[^"]|"")*)"(?=[,;\t]|$)')
_SECONDS = re.compile(r"[0-9.eE+-]*")
_PADDING = " \t\xa0\"'"
_HEADINGS = ("status", "result")
# Even when mistyped, a name of ours has a command in front, or a rule after one, or is meant as a pattern.
_LIKE_OURS = re.compile(
    r"\W*(vk[A-Z]|(?i:vk(?!runner)[a-z]{3}|gate\.require|pytest\.))"
    r"|\w*[a-z][A-Z][a-z]\w*\.[a-z]+-[a-z]|[^@]*[*?]|[a-z0-9-]*$"
)
# Other suites' names may hold what would otherwise end a cell.
_PLAIN_ENTRY = re.compile(r'([^#"]+@.*),\s*([A-Za-z()]+)(?:,[0-9.]+)?')


class BaselineEntry(NamedTuple):
    name: str
    expects: Status
    reason: str
    file: str
    line: int
    or_crash: bool = False
    """An ExpectedFail does not say which of the two it was."""
    accepts_loss: bool = False
    """It says `name,Skip`. A line of a results.csv, which has a time too, only reports a skip."""

    def allows(self, verdict: Status) -> bool:
        return verdict is self.expects or (self.or_crash and verdict is Status.CRASH)

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"


def is_of_another_suite(name: str) -> bool:
    """Mesa keeps the failures of dEQP, piglit and the rest in one file."""
    return not _LIKE_OURS.match(name)


def read_baselines(paths: Iterable[Path]) -> dict[str, BaselineEntry]:
    return index_entries(
        entry for path in paths for entry in parse_baseline(read_lines(path, "baseline"), str(path))
    )


def index_entries(entries: Iterable[BaselineEntry]) -> dict[str, BaselineEntry]:
    index: dict[str, BaselineEntry] = {}
    for entry in entries:
        first = index.setdefault(entry.name, entry)
        if not (
            first.allows(entry.expects) or entry.allows(first.expects) or is_of_another_suite(entry.name)
        ):
            raise SetupError(
                f"{entry.place}: {entry.name} is {entry.expects} here and {first.expects} at {first.place}. "
                "Remove one of the two."
            )
        exact = entry if first.or_crash else first
        index[entry.name] = exact._replace(reason=first.reason or entry.reason)
    return index


def parse_baseline(lines: list[str], file: str) -> Iterator[BaselineEntry]:
    """A comment is the reason for the entries under it, down to a blank line or the next comment."""
    reason: list[str] = []
    after_comment = False
    for number, line in enumerate(lines, 1):
        cells, comment = split_line(line)
        if cells and not _is_heading(cells):
            name, expects = _read_cells(cells, f"{file}:{number}")
            why, or_crash = comment or " ".join(filter(None, reason)), _folded(cells[1]) == "expectedfail"
            accepts_loss = expects is Status.SKIP and len(cells) == 2
            yield BaselineEntry(name, expects, why, file, number, or_crash, accepts_loss)
        elif comment is None:
            reason = []
        else:
            reason = [*reason, comment] if after_comment else [comment]
        after_comment = not cells and comment is not None


def split_line(line: str) -> tuple[list[str], str | None]:
    """A line's cells and its comment, without the quotes and empty cells that a spreadsheet adds."""
    plain = _PLAIN_ENTRY.fullmatch(line.strip())
    if plain and is_of_another_suite(plain[1]) and _folded(plain[2]) in _EXPECTATIONS:
        return [plain[1], plain[2]], None
    content, mark, comment = _unquoted(line).partition("#")
    cells = [cell for cell in (cell.strip(_PADDING) for cell in _SEPARATOR.split(content)) if cell]
    return cells, comment.lstrip("#").rstrip(",;\t ").strip() if mark else None


def _unquoted(line: str) -> str:
    return _QUOTED_CELL.sub(lambda cell: cell[1].replace('""', '"'), line)


def _folded(status: str) -> str:
    return status.lower().replace(" ", "")


def _is_heading(cells: list[str]) -> bool:
    return cells[0].lower() == "sep=" or (len(cells) > 1 and cells[1].lower() in _HEADINGS)


def _read_cells(cells: list[str], place: str) -> tuple[str, Status]:
    if len(cells) < 2 or not all(_SECONDS.fullmatch(cell) for cell in cells[2:]):
        raise SetupError(f"{place}: expected `name,Status` or a # comment, found {','.join(cells)!r:.200}")
    name, status = cells[:2]
    if not (CASE_NAME.fullmatch(name) or is_of_another_suite(name)):
        raise SetupError(
            f"{place}: {name!r:.200} is not a case name. A baseline takes whole names, as `vkverdict list` "
            "prints them; patterns go in a skips or flakes list."
        )
    expects = _EXPECTATIONS.get(_folded(status))
    if expects is None:
        raise SetupError(
            f"{place}: {status!r:.80} is not a status. Use Fail, Crash, Timeout, Missing or Warn."
        )
    return name, expects
