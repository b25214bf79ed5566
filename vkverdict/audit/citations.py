"""The catalogue's citations of spec sentences, and the errors in them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from vkverdict.audit.blocks import SpecPage
from vkverdict.catalogue.model import Page, Requirement

Place = tuple[str, str]
"""A sentence of the spec: its page and its fingerprint."""


@dataclass(frozen=True)
class Claim:
    page: str
    """The catalogue page that makes the claim."""
    citation: str
    role: str
    """`requirement`, `application`, `informative` or `unobservable`."""
    requirement: Requirement | None = None
    reason: str = ""

    @property
    def origin(self) -> str:
        entry = f"requirement.{self.requirement.rule}" if self.requirement else self.role
        return f"cases/{self.page}.toml, {entry}"


Claims = dict[Place, list[Claim]]


@dataclass(frozen=True)
class Problem:
    pages: tuple[str, ...]
    message: str


def pages_named_by(catalogue: Iterable[Page]) -> set[str]:
    """The pages that have a file in cases/, and those that such a file cites."""
    pages = list(catalogue)
    cited = (claim.citation.rpartition(":")[0] for page in pages for claim in _claims(page))
    return {page.name for page in pages} | set(filter(None, cited))


def match_citations(catalogue: Iterable[Page], spec: Mapping[str, SpecPage]) -> tuple[Claims, list[Problem]]:
    holders: dict[str, set[str]] = defaultdict(set)
    for spec_page in spec.values():
        for sentence in spec_page.sentences:
            holders[sentence.fingerprint].add(spec_page.name)
    by_place: Claims = defaultdict(list)
    problems = []
    for page in catalogue:
        if page.name not in spec:
            message = f"cases/{page.name}.toml: no page of that name was found"
            problems.append(Problem((page.name,), message))
        for claim in _claims(page):
            try:
                by_place[_place(claim, holders)].append(claim)
            except LookupError as error:
                message = f"{claim.origin}: {claim.citation} {error}"
                problems.append(Problem((page.name,), message))
    return by_place, [*problems, *_conflicts(by_place)]


def _claims(page: Page) -> Iterator[Claim]:
    for requirement in page.requirements.values():
        yield from (Claim(page.name, cited, "requirement", requirement) for cited in requirement.sentences)
    yield from (Claim(page.name, cited, "application") for cited in page.application)
    yield from (Claim(page.name, cited, "informative") for cited in page.informative)
    for entry in page.unobservable:
        yield from (Claim(page.name, cited, "unobservable", reason=entry.reason) for cited in entry.sentences)


def _place(claim: Claim, holders: Mapping[str, set[str]]) -> Place:
    named_page, _, fingerprint = claim.citation.rpartition(":")
    pages = sorted(holders.get(fingerprint, ()))
    if (named_page or claim.page) in pages:
        return named_page or claim.page, fingerprint
    if not pages:
        raise LookupError("matches no sentence")
    # Only a requirement may cite another page without naming it, and only if one page has the sentence.
    if len(pages) == 1 and claim.requirement and not named_page:
        return pages[0], fingerprint
    raise LookupError(
        f"is not on the page {named_page or claim.page}; write <page>:{fingerprint} with one of "
        + ", ".join(pages[:5])
    )


def _conflicts(by_place: Claims) -> Iterator[Problem]:
    """A sentence may have one requirement for drivers and one for applications. No other classes mix."""
    for (page, fingerprint), claims in by_place.items():
        listed = {claim.role for claim in claims if not claim.requirement}
        bound = {claim.requirement.binds for claim in claims if claim.requirement}
        if listed and len(listed | bound) > 1:
            origins = "; ".join(sorted({claim.origin for claim in claims}))
            pages = (page, *(claim.page for claim in claims))
            yield Problem(pages, f"{page}:{fingerprint} is classed in conflicting ways: {origins}")
