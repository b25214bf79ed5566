"""A coverage report as JSON. docs/coverage.md lists the fields."""

import json
from typing import Any

from vkverdict.audit.editions import EditionDiff, PageSentence
from vkverdict.audit.ledger import ClassifiedSentence, PageAccount, SentenceClass, grouped, totals
from vkverdict.audit.report import Report
from vkverdict.catalogue.model import SPEC_EDITION

FORMAT_VERSION = 1


def report_json(report: Report, only: SentenceClass | None = None) -> str:
    accounts = report.ledger.accounts.values()
    document = {
        "format_version": FORMAT_VERSION,
        "catalogue_edition": SPEC_EDITION,
        "source": report.source,
        "totals": totals(accounts),
        "chapters": {chapter: totals(group) for chapter, group in grouped(accounts, "chapter").items()},
        "pages": {account.page.name: _page(account, only) for account in accounts},
        "problems": [problem.message for problem in report.ledger.problems],
        "warnings": report.warnings,
        "comparison": report.comparison and _comparison(report.comparison),
    }
    return json.dumps(document, indent=1)


def _page(account: PageAccount, only: SentenceClass | None) -> dict[str, Any]:
    return {
        "chapter": account.page.chapter,
        "section": account.page.section,
        "totals": totals([account]),
        "sentences": [_entry(entry) for entry in account.entries if only in (None, entry.classed)],
    }


def _entry(entry: ClassifiedSentence) -> dict[str, Any]:
    return {
        "fingerprint": entry.sentence.fingerprint,
        "class": entry.classed,
        "text": entry.sentence.text or None,
        "vuid": entry.sentence.vuid or None,
        "requirements": entry.requirements,
        "cases": entry.cases,
        "reason": entry.reason or None,
    }


def _comparison(comparison: EditionDiff) -> dict[str, Any]:
    return {
        "old": comparison.old,
        "new": comparison.new,
        "totals": comparison.totals,
        "changes": [
            {
                "kind": change.kind,
                "old": change.old and _side(change.old),
                "new": change.new and _side(change.new),
                "requirements": change.requirements,
                "cases": change.cases,
            }
            for change in comparison.changes
        ],
        "cases": comparison.cases,
        "not_compared": comparison.not_compared,
    }


def _side(side: PageSentence) -> dict[str, str | None]:
    return {"page": side.page, "fingerprint": side.fingerprint, "text": side.entry.sentence.text or None}
