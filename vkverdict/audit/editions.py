"""The sentences that differ between two editions, and the cases that depend on them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from vkverdict.audit.ledger import ClassifiedSentence, Ledger

CHANGE_KINDS = ("added", "changed", "moved", "removed")
_MIN_SIMILARITY = 0.6
"""The share of words that a sentence must keep to count as changed, not as removed."""


@dataclass(frozen=True)
class Edition:
    name: str
    ledger: Ledger
    complete: bool = True
    """If False, a page that seems absent may be in a file that the checkout lacks."""


@dataclass(frozen=True)
class PageSentence:
    page: str
    entry: ClassifiedSentence

    @property
    def fingerprint(self) -> str:
        return self.entry.sentence.fingerprint


@dataclass(frozen=True)
class Change:
    old: PageSentence | None
    new: PageSentence | None

    @property
    def kind(self) -> str:
        if self.old and self.new:
            return "moved" if self.old.fingerprint == self.new.fingerprint else "changed"
        return "removed" if self.old else "added"

    @property
    def sides(self) -> list[PageSentence]:
        return [side for side in (self.old, self.new) if side]

    @property
    def requirements(self) -> list[str]:
        return sorted({name for side in self.sides for name in side.entry.requirements})

    @property
    def cases(self) -> list[str]:
        return sorted({name for side in self.sides for name in side.entry.cases})


@dataclass(frozen=True)
class EditionDiff:
    old: str
    new: str
    changes: list[Change]
    not_compared: list[str]

    @property
    def cases(self) -> list[str]:
        return sorted({name for change in self.changes for name in change.cases})

    @property
    def totals(self) -> dict[str, int]:
        counts = Counter(change.kind for change in self.changes)
        return {kind: counts[kind] for kind in CHANGE_KINDS}

    def only(self, pages: list[str]) -> "EditionDiff":
        changes = [change for change in self.changes if any(side.page in pages for side in change.sides)]
        return EditionDiff(self.old, self.new, changes, [page for page in self.not_compared if page in pages])


def compare(old: Edition, new: Edition) -> EditionDiff:
    changes: list[Change] = []
    not_compared = []
    for old_page, new_page in _page_pairs(list(old.ledger.accounts), list(new.ledger.accounts)):
        if (not old_page and not old.complete) or (not new_page and not new.complete):
            not_compared.append(old_page or new_page)
        else:
            changes.extend(_page_changes(_located(old, old_page), _located(new, new_page)))
    return EditionDiff(old.name, new.name, _with_moves(changes), not_compared)


def _page_pairs(old: list[str], new: list[str]) -> Iterator[tuple[str, str]]:
    """Pairs pages whose names are equal, or differ only in the vendor suffix. "" stands for no page."""
    gone = [name for name in old if name not in new]
    for name in new:
        if name in old:
            yield name, name
            continue
        earlier = next((each for each in gone if _without_vendor(each) == _without_vendor(name)), "")
        if earlier:
            gone.remove(earlier)
        yield earlier, name
    yield from ((name, "") for name in gone)


def _without_vendor(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])[A-Z]{2,}$", "", name)


def _located(edition: Edition, page: str) -> list[PageSentence]:
    return [PageSentence(page, entry) for entry in edition.ledger.accounts[page].entries] if page else []


def _page_changes(old: list[PageSentence], new: list[PageSentence]) -> Iterator[Change]:
    in_old, in_new = ({side.fingerprint: side for side in page} for page in (old, new))
    removed = {key: side for key, side in in_old.items() if key not in in_new}
    added = {key: side for key, side in in_new.items() if key not in in_old}
    if all(side.entry.sentence.text for side in (*old, *new)):
        candidates = _similar_pairs(removed, added)
    else:
        candidates = _in_the_same_place(list(in_old), list(in_new))
    earlier: dict[str, PageSentence] = {}
    for old_key, new_key in candidates:
        if old_key in removed and new_key in added and new_key not in earlier:
            earlier[new_key] = removed.pop(old_key)
    for key, side in in_new.items():
        if key in added:
            yield Change(earlier.get(key), side)
        elif in_old[key].page != side.page:
            yield Change(in_old[key], side)
    yield from (Change(side, None) for side in removed.values())


def _similar_pairs(removed: dict[str, PageSentence], added: dict[str, PageSentence]) -> list[tuple[str, str]]:
    """The pairs that share most of their words, the closest first."""
    similarity = {
        (old_key, new_key): SequenceMatcher(None, _words(old), _words(new), autojunk=False).ratio()
        for old_key, old in removed.items()
        for new_key, new in added.items()
    }
    similar = (pair for pair in similarity if similarity[pair] >= _MIN_SIMILARITY)
    return sorted(similar, key=lambda pair: -similarity[pair])


def _words(side: PageSentence) -> list[str]:
    return [_without_vendor(word) for word in re.findall(r"\w+", side.entry.sentence.text)]


def _in_the_same_place(old: list[str], new: list[str]) -> list[tuple[str, str]]:
    """The index has no text to compare, so a sentence in the place of another counts as its new wording."""
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return [
        pair
        for step, old_start, old_end, new_start, new_end in steps
        if step == "replace"
        for pair in zip(old[old_start:old_end], new[new_start:new_end], strict=False)
    ]


def _with_moves(changes: list[Change]) -> list[Change]:
    """Joins a sentence removed from one page with the same one added to another."""
    removed = [change for change in changes if change.kind == "removed"]
    joined = []
    for change in changes:
        if change.kind == "removed":
            continue
        if change.kind == "added":
            fingerprint = change.sides[0].fingerprint
            if source := next((each for each in removed if each.sides[0].fingerprint == fingerprint), None):
                removed.remove(source)
                change = Change(source.old, change.new)
        joined.append(change)
    return joined + removed
