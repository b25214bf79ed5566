"""A coverage report for the terminal. A sentence takes one line, so that grep finds it whole."""

import sys
from collections.abc import Iterator, Mapping

from vkverdict.audit.editions import Change, EditionDiff
from vkverdict.audit.ledger import ClassifiedSentence, Ledger, PageAccount, SentenceClass, grouped, totals
from vkverdict.text import printable

_UNLIMITED_WIDTH = 1000
_WIDTH_FOR_FULL_HEADINGS = 120
_SHORT_HEADINGS = {"sentences": "all", "application": "app", "informative": "info", "unobservable": "unobs"}


def print_totals(ledger: Ledger, source: str) -> None:
    accounts = list(ledger.accounts.values())
    chapters = grouped(accounts, "chapter")
    for chapter, group in chapters.items():
        _print_table(chapter, {account.page.name: [account] for account in group})
    _print_table("Totals", {**chapters, "all": accounts})
    print(printable(f"Sentences are from {source}. Their classes are model-labelled."))


def sentence_lines(ledger: Ledger, only: SentenceClass | None) -> Iterator[str]:
    shown = False
    for name, account in ledger.accounts.items():
        entries = [entry for entry in account.entries if only in (None, entry.classed)]
        if entries:
            shown = True
            yield f"{name}: {_counts(totals([account]))}"
        for entry in entries:
            yield from _entry_lines(entry)
    if not shown:
        yield f"No sentence is classed as {only}."


def comparison_lines(comparison: EditionDiff) -> Iterator[str]:
    for change in comparison.changes:
        yield from _change_lines(change)
    if comparison.cases:
        yield "\nCases touched:"
        yield from (f"  {name}" for name in comparison.cases)
    yield f"\nFrom {comparison.old} to {comparison.new}:"
    yield f"  sentences: {_counts(comparison.totals)}"
    yield f"  cases touched: {len(comparison.cases)}"
    if comparison.not_compared:
        yield f"  pages not compared, as an incomplete checkout lacks them: {len(comparison.not_compared)}"


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())


def _entry_lines(entry: ClassifiedSentence) -> Iterator[str]:
    sentence = entry.sentence
    yield f"  {sentence.fingerprint}  {entry.classed:12}  {sentence.text}".rstrip()
    # The variants of a case would bury the text; `explain` and the JSON name each one.
    tests = dict.fromkeys(".".join(name.split(".")[:2]) for name in entry.cases)
    notes = [
        ("vuid", sentence.vuid),
        ("requirement", ", ".join(entry.requirements)),
        (f"cases ({len(entry.cases)})", ", ".join(tests)),
        ("reason", entry.reason),
    ]
    yield from (f"{'':28}{label}: {note}" for label, note in notes if note)


def _change_lines(change: Change) -> Iterator[str]:
    yield f"{change.kind}: {' -> '.join(dict.fromkeys(side.page for side in change.sides))}"
    if change.kind == "moved":
        text = max(side.entry.sentence.text for side in change.sides)
        yield f"  = {change.sides[0].fingerprint}  {text}".rstrip()
    else:
        for sign, side in (("-", change.old), ("+", change.new)):
            if side:
                yield f"  {sign} {side.fingerprint}  {side.entry.sentence.text}".rstrip()
    if change.requirements:
        yield f"  touches {', '.join(change.requirements)}; cases: {len(change.cases)}"


def _print_table(heading: str, rows: Mapping[str, list[PageAccount]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH)
    short = _SHORT_HEADINGS if console.width < _WIDTH_FOR_FULL_HEADINGS else {}
    table = Table(box=box.SIMPLE_HEAD, padding=0)
    table.add_column(heading, overflow="fold")
    for column in ("sentences", *SentenceClass):
        table.add_column(short.get(column, column), justify="right", no_wrap=True)
    for name, accounts in rows.items():
        counts = totals(accounts)
        style = "yellow" if counts[SentenceClass.OPEN] else ""
        table.add_row(Text(printable(name), style), *(Text(str(count)) for count in counts.values()))
    console.print(table)
