"""Puts a coverage report together from the catalogue, the index and any checkouts."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from vkverdict.audit.checkout import Checkout
from vkverdict.audit.citations import pages_named_by
from vkverdict.audit.editions import Edition, EditionDiff, compare
from vkverdict.audit.index import REGENERATE, read_index
from vkverdict.audit.ledger import Ledger, build_ledger
from vkverdict.audit.suite import cases_by_requirement
from vkverdict.catalogue.model import SPEC_EDITION
from vkverdict.catalogue.pages import all_pages
from vkverdict.errors import SetupError


@dataclass(frozen=True)
class Report:
    source: str
    ledger: Ledger
    warnings: list[str]
    comparison: EditionDiff | None = None


def make_report(spec: Checkout | None, against: Checkout | None, pages: Sequence[str] = ()) -> Report:
    """A checkout of another edition than the catalogue's is always compared with the catalogue's index."""
    catalogue, cases, index = all_pages(), cases_by_requirement(), read_index()
    named = pages_named_by(catalogue)

    def edition(checkout: Checkout | None, further: set[str]) -> Edition:
        if not checkout:
            return Edition(f"the index of {SPEC_EDITION}", build_ledger(catalogue, index, cases))
        ledger = build_ledger(catalogue, checkout.audited_pages(further), cases)
        return Edition(str(checkout.root), ledger, complete=not checkout.missing_includes)

    audited = edition(spec, {*named, *pages})
    _check_page_names(pages, audited.ledger, spec)
    comparison = None
    if spec or against:
        shared = {*named, *pages} if spec and against else set(index)
        comparison = compare(edition(against, shared), edition(spec, shared))
        comparison = comparison.only(list(pages)) if pages else comparison
        if not (against or comparison.changes or comparison.not_compared):
            comparison = None
    warnings = [_incomplete(each) for each in (spec, against) if each and each.missing_includes]
    if not spec and (unindexed := sorted(named - index.keys())):
        warnings.append(f"the index lacks {', '.join(unindexed)}; `{REGENERATE} --spec DIR` updates it")
    ledger = audited.ledger.only(pages) if pages else audited.ledger
    return Report(audited.name, ledger, warnings, comparison)


def _check_page_names(pages: Sequence[str], ledger: Ledger, spec: Checkout | None) -> None:
    for name in pages:
        if name not in ledger.accounts:
            nearest = spec.nearest_names(name) if spec else get_close_matches(name, ledger.accounts)
            where = (
                f"{spec.root}" if spec else "the index (--spec DIR gives access to every page of the spec)"
            )
            advice = f"The nearest: {', '.join(nearest)}" if nearest else "Leave out --page to see the names"
            raise SetupError(f"no page {name} in {where}. {advice}.")


def _incomplete(checkout: Checkout) -> str:
    missing = sorted(checkout.missing_includes)
    return (
        f"{checkout.root} lacks {len(missing)} of the files that it includes, such as {missing[0]}; "
        "their sentences are not counted"
    )
