"""The two pages of docs/reference/ that are made from the catalogue."""

import re
from collections.abc import Iterable, Iterator, Mapping

from vkverdict.audit.index import REGENERATE
from vkverdict.audit.ledger import Ledger, PageAccount, SentenceClass, grouped, totals
from vkverdict.catalogue.model import SPEC_EDITION, Page, Requirement

_GENERATED = f"<!-- Written from cases/ by `{REGENERATE}`. Do not edit. -->"
_MARKDOWN_SYNTAX = re.compile(r"[\\`*\[\]<>|&~$]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])|^[#+-]")


def coverage_table(ledger: Ledger) -> str:
    accounts = list(ledger.accounts.values())
    chapters = grouped(accounts, "chapter")
    parts = [
        _GENERATED,
        "# Coverage by page",
        f"The sentences of Vulkan {SPEC_EDITION} by class, as `vkverdict coverage` counts them. The classes\n"
        "are model-labelled. [coverage.md](../coverage.md) says what each means and which pages count.",
        _table("Chapter", {**chapters, "All": accounts}),
    ]
    for chapter, group in chapters.items():
        sections = grouped(group, "section")
        parts += [f"## {chapter}", _table("Section", sections)]
        for section, pages in sections.items():
            parts += [f"### {_escaped(section)}", _table("Page", {each.page.name: [each] for each in pages})]
    return "\n\n".join([*parts, *_unobservable(accounts)]) + "\n"


def readings(catalogue: Iterable[Page]) -> str:
    pages = list(catalogue)
    requirements = {each.id: each for page in pages for each in page.requirements.values()}
    parts = [
        _GENERATED,
        "# Readings",
        f"How the suite reads Vulkan {SPEC_EDITION} where the text leaves room. Rules and readings\n"
        "are in our own words; `vkverdict explain CASE --spec DIR` shows the spec's sentences beside them.",
    ]
    for page in pages:
        own = [each for each in page.requirements.values() if _has_own_reading(each, requirements)]
        if own:
            parts.append(f"## [{_escaped(page.name)}]({page.link})")
        for each in own:
            parts += [
                f"### {_escaped(each.rule)}",
                f"**Rule ({each.level}, binds the {each.binds}).** {_escaped(each.statement)}",
                f"**Reading.** {_escaped(each.reading)}",
            ]
    return "\n\n".join(parts) + "\n"


def _has_own_reading(requirement: Requirement, requirements: Mapping[str, Requirement]) -> bool:
    general = requirements.get(requirement.restates)
    return bool(requirement.reading) and not (general and general.reading == requirement.reading)


def _table(heading: str, rows: Mapping[str, list[PageAccount]]) -> str:
    columns = ["sentences", *SentenceClass]
    lines = [f"| {heading} | {' | '.join(map(str.capitalize, columns))} |", "|---|" + "--:|" * len(columns)]
    for name, accounts in rows.items():
        lines.append(f"| {_escaped(name)} | {' | '.join(map(str, totals(accounts).values()))} |")
    return "\n".join(lines)


def _unobservable(accounts: list[PageAccount]) -> Iterator[str]:
    rows = []
    for account in accounts:
        reasons = [entry.reason for entry in account.entries if entry.classed is SentenceClass.UNOBSERVABLE]
        for reason in dict.fromkeys(reasons):
            rows.append(f"| {_escaped(account.page.name)} | {reasons.count(reason)} | {_escaped(reason)} |")
    if rows:
        yield "## Why sentences are unobservable"
        yield "\n".join(["| Page | Sentences | Reason |", "|---|--:|---|", *rows])


def _escaped(text: str) -> str:
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", " ".join(text.split()))
