"""The spec's own words for a requirement, from the user's checkout."""

from functools import cache
from pathlib import Path

from vkverdict.audit.checkout import Checkout
from vkverdict.audit.citations import pages_named_by
from vkverdict.audit.sentences import Sentence
from vkverdict.catalogue.model import Requirement
from vkverdict.catalogue.pages import all_pages, find_requirement


def spec_sentences(spec_dir: str | Path, requirement_id: str) -> list[str]:
    """The requirement's sentences, then those of the one it restates, as far as the checkout has them."""
    quotes = quote(open_checkout(spec_dir), find_requirement(requirement_id))
    return list(dict.fromkeys(text for text in quotes.values() if text))


@cache
def open_checkout(spec_dir: str | Path) -> Checkout:
    return Checkout(spec_dir)


def quote(checkout: Checkout, requirement: Requirement) -> dict[str, str]:
    """The text for each citation, or "" where this checkout has no such sentence."""
    quotes = {citation: _text(checkout, requirement.page, citation) for citation in requirement.sentences}
    for sentence in _sentences_of(checkout, requirement.page):
        if requirement.vuid and sentence.vuid == requirement.vuid and sentence.text not in quotes.values():
            quotes[sentence.fingerprint] = sentence.text
    if requirement.restates:
        quotes |= quote(checkout, find_requirement(requirement.restates))
    return quotes


def _text(checkout: Checkout, own_page: str, citation: str) -> str:
    named_page, _, fingerprint = citation.rpartition(":")
    texts = {each.fingerprint: each.text for each in _sentences_of(checkout, named_page or own_page)}
    if fingerprint not in texts and not named_page:
        pages = checkout.audited_pages(pages_named_by(all_pages())).values()
        texts = {each.fingerprint: each.text for page in pages for each in page.sentences}
    return texts.get(fingerprint, "")


def _sentences_of(checkout: Checkout, name: str) -> list[Sentence]:
    page = checkout.find(name)
    return page.sentences if page else []
