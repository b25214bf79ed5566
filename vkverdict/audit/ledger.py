"""Gives each sentence its class, from the catalogue and from the cases that exist."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from vkverdict.audit.blocks import SpecPage
from vkverdict.audit.citations import Claim, Problem, match_citations
from vkverdict.audit.sentences import Kind, Sentence
from vkverdict.catalogue.model import Page, Requirement


class SentenceClass(StrEnum):
    TESTED = "tested"
    APPLICATION = "application"
    INFORMATIVE = "informative"
    UNOBSERVABLE = "unobservable"
    OPEN = "open"


_CLASS_UNLESS_LISTED = {
    Kind.PROSE: SentenceClass.OPEN,
    Kind.BINDING: SentenceClass.OPEN,
    Kind.VALID_USAGE: SentenceClass.APPLICATION,
    Kind.NOTE: SentenceClass.INFORMATIVE,
    Kind.LEAD_IN: SentenceClass.INFORMATIVE,
    Kind.BACKGROUND: SentenceClass.INFORMATIVE,
}


@dataclass(frozen=True)
class ClassifiedSentence:
    sentence: Sentence
    classed: SentenceClass
    requirements: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    reason: str = ""


@dataclass(frozen=True)
class PageAccount:
    page: SpecPage
    entries: list[ClassifiedSentence]


@dataclass(frozen=True)
class Ledger:
    accounts: dict[str, PageAccount]
    problems: list[Problem]

    def only(self, names: Sequence[str]) -> "Ledger":
        problems = [problem for problem in self.problems if set(problem.pages) & set(names)]
        return Ledger({name: self.accounts[name] for name in names}, problems)


def build_ledger(
    catalogue: Iterable[Page], spec: Mapping[str, SpecPage], cases: Mapping[str, Sequence[str]]
) -> Ledger:
    """`cases` holds the case names of each requirement, by its id."""
    claims, problems = match_citations(catalogue, spec)

    def account(page: SpecPage) -> PageAccount:
        entries = [_entry(each, claims[page.name, each.fingerprint], cases) for each in page.sentences]
        return PageAccount(page, entries)

    return Ledger({name: account(page) for name, page in spec.items()}, problems)


def unfounded_rules(ledger: Ledger, requirements: Iterable[Requirement]) -> list[str]:
    """The must-level rules that cite no binding sentence, and have no reading that says why they Fail."""
    bound = {
        name
        for account in ledger.accounts.values()
        for entry in account.entries
        if entry.sentence.kind is Kind.BINDING
        for name in entry.requirements
    }
    return [
        each.id
        for each in requirements
        if (each.level, each.binds) == ("must", "implementation")
        and not (bound & {each.id, each.restates} or "is a Fail" in each.reading)
    ]


def totals(accounts: Iterable[PageAccount]) -> dict[str, int]:
    counts = Counter(entry.classed for account in accounts for entry in account.entries)
    return {"sentences": counts.total()} | {str(classed): counts[classed] for classed in SentenceClass}


def grouped(
    accounts: Iterable[PageAccount], by: Literal["chapter", "section"]
) -> dict[str, list[PageAccount]]:
    groups: dict[str, list[PageAccount]] = {}
    for account in accounts:
        groups.setdefault(getattr(account.page, by), []).append(account)
    return groups


def _entry(sentence: Sentence, claims: list[Claim], cases: Mapping[str, Sequence[str]]) -> ClassifiedSentence:
    requirements = {claim.requirement.id: claim.requirement for claim in claims if claim.requirement}
    testable = [key for key, requirement in requirements.items() if requirement.binds == "implementation"]
    if names := sorted({name for key in testable for name in cases.get(key, ())}):
        return ClassifiedSentence(sentence, SentenceClass.TESTED, tuple(requirements), tuple(names))
    if testable:
        return ClassifiedSentence(
            sentence, SentenceClass.OPEN, tuple(requirements), reason="its requirement has no case"
        )
    if requirements:
        return ClassifiedSentence(sentence, SentenceClass.APPLICATION, tuple(requirements))
    if claims:
        return ClassifiedSentence(sentence, SentenceClass(claims[0].role), reason=claims[0].reason)
    return ClassifiedSentence(sentence, _CLASS_UNLESS_LISTED[sentence.kind])
