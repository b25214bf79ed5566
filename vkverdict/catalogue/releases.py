"""What each release of the suite added or changed, from cases/releases/."""

import tomllib
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vkverdict.paths import CASES
from vkverdict.versions import version_in

FOLDER = CASES / "releases"
DECLARED = FOLDER / "changed.toml"
ADDED, CHANGED = "added", "changed"
FIRST, SECOND = "0.1.0", "0.2.0"
"""Both called themselves 0.1.0, and neither wrote its version into a baseline."""
_NO_ENDING = "-"


class Entry(NamedTuple):
    """What a release did to one case."""

    kind: str
    level: str


class SuiteChange(NamedTuple):
    release: str
    kind: str
    why: str = ""

    def __str__(self) -> str:
        what = "added this case" if self.kind == ADDED else "changed this case's verdicts"
        return f"vkverdict {self.release} {what}" + (self.why and f" ({self.why})")


def releases() -> list[str]:
    """The oldest first."""
    return sorted((path.stem for path in FOLDER.glob("*.txt")), key=version_in)


def record_path(release: str) -> Path:
    return FOLDER / f"{release}.txt"


def changes_to(case: str, after: str = "") -> Iterator[SuiteChange]:
    """What the releases after that one did to the case, the oldest first."""
    for release in _releases_after(after):
        entry = recorded(release).get(case)
        declared = (
            why for pattern, why in _declared().get(release, {}).items() if fnmatchcase(case, pattern)
        )
        if entry and entry.kind == ADDED:
            yield SuiteChange(release, ADDED)
        elif (why := next(declared, "")) or entry:
            yield SuiteChange(release, CHANGED, why)


def change_between(case: str, one: str, other: str) -> SuiteChange | None:
    """The first change that one of the two releases has and the other lacks."""
    if one == other or not (one and other):
        return None
    older, newer = sorted((one, other), key=version_in)
    return next(
        (each for each in changes_to(case, older) if version_in(each.release) <= version_in(newer)), None
    )


def oldest_release_with(cases: Iterable[str]) -> str:
    """For a file that does not say which release wrote it."""
    names = set(cases)
    adding = (
        release
        for release in reversed(_releases_after(FIRST))
        if any(entry.kind == ADDED and name in names for name, entry in recorded(release).items())
    )
    return next(adding, FIRST)


def history_of(cases: Iterable[str]) -> str:
    """For the cases of a rule, as in "added in 0.1.0; verdicts last changed in 0.3.0"."""
    changes = sorted(
        (each for case in cases for each in changes_to(case)), key=lambda c: version_in(c.release)
    )
    if not changes:
        return ""
    first = changes[0].release
    latest = {each.kind: each for each in changes if each.release != first}
    parts = [f"added in {first}"]
    if ADDED in latest:
        parts.append(f"more cases in {latest[ADDED].release}")
    if changed := latest.get(CHANGED):
        parts.append(f"verdicts last changed in {changed.release}" + (changed.why and f": {changed.why}"))
    return "; ".join(parts)


@cache
def recorded(release: str) -> dict[str, Entry]:
    return parse_record(record_path(release).read_text("utf-8"))


def parse_record(text: str) -> dict[str, Entry]:
    rows = (line.split() for line in text.splitlines() if not line.startswith("#"))
    return {
        rule if ending == _NO_ENDING else f"{rule}.{ending}": Entry(kind, level)
        for kind, rule, level, *endings in rows
        for ending in endings
    }


def record_text(entries: dict[str, Entry]) -> str:
    endings: dict[tuple[str, str, str], list[str]] = {}
    for name, (kind, level) in sorted(entries.items()):
        command, rule, *ending = name.split(".", 2)
        endings.setdefault((kind, f"{command}.{rule}", level), []).extend(ending or [_NO_ENDING])
    heading = "# Generated. Each line has a kind, a rule, its level, and the endings of its cases' names.\n"
    return heading + "".join(" ".join([*key, *each]) + "\n" for key, each in sorted(endings.items()))


@cache
def _releases_after(release: str) -> list[str]:
    return [each for each in releases() if version_in(each) > version_in(release)]


@cache
def _declared() -> dict[str, dict[str, str]]:
    return tomllib.loads(DECLARED.read_text("utf-8"))
