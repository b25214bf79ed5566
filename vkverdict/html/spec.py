"""Groups the results of the runs by the pages of the spec.

The pages come from the installed catalogue and the results from the runs, which may be of another release.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from vkverdict.audit.ledger import Ledger, PageAccount, SentenceClass, totals
from vkverdict.catalogue.model import Page, Requirement
from vkverdict.html.statuses import Share, shares_of
from vkverdict.results.model import PASS_OR_SKIP, UNJUDGED, CaseResult, Run


@dataclass(slots=True)
class Row:
    """A requirement, and its cases in each run, with those of the requirements that restate it."""

    id: str
    statement: str
    cases: list[list[CaseResult]]
    stated: Requirement | None = None
    """None if the installed catalogue lacks it."""

    @property
    def names(self) -> set[str]:
        return {case.name for cases in self.cases for case in cases}

    @property
    def commands(self) -> list[str]:
        return sorted({name.partition(".")[0] for name in self.names})

    @property
    def was_run(self) -> bool:
        return any(self.cases)

    @property
    def has_problems(self) -> bool:
        return any(case.status not in PASS_OR_SKIP for cases in self.cases for case in cases)

    @property
    def differs(self) -> bool:
        return len({shares_of(cases)[0].label if cases else "" for cases in self.cases}) > 1

    @property
    def why_untested(self) -> str:
        """Empty if any run checked it."""
        cases = [case for each in self.cases for case in each]
        if any(case.verdict not in UNJUDGED for case in cases):
            return ""
        reasons = Counter(case.reason for case in cases).most_common(1)
        return (reasons[0][0] or "skipped") if reasons else "no case of it was run"


@dataclass(slots=True)
class PageView:
    name: str
    link: str = ""
    account: PageAccount | None = None
    rows: list[Row] = field(default_factory=list)

    def reasons(self, classed: str) -> list[tuple[str, int]]:
        entries = self.account.entries if self.account else []
        return Counter(entry.reason for entry in entries if entry.classed == classed).most_common()


def requirement_rows(runs: Sequence[Run], catalogue: Mapping[str, Requirement]) -> list[Row]:
    """The catalogue's requirements for drivers, and any others that the runs tested."""
    rows = {
        stated.id: Row(stated.id, stated.statement, [[] for _ in runs], stated)
        for stated in catalogue.values()
        if stated.binds == "implementation"
    }
    for column, run in enumerate(runs):
        for case in run.cases:
            if not case.requirement:
                continue
            if case.requirement not in rows:
                rows[case.requirement] = Row(
                    case.requirement, "", [[] for _ in runs], catalogue.get(case.requirement)
                )
            row = rows[case.requirement]
            row.cases[column].append(case)
            row.statement = case.rule or row.statement  # The words that the driver was judged by.
    _add_restatements(rows)
    return list(rows.values())


def _add_restatements(rows: Mapping[str, Row]) -> None:
    for row in rows.values():
        if row.stated and (general := rows.get(row.stated.restates)):
            for gathered, cases in zip(general.cases, row.cases, strict=True):
                gathered += [case for case in cases if case.requirement == row.id]


def page_views(ledger: Ledger, pages: Iterable[Page], rows: Iterable[Row]) -> list[PageView]:
    """In the order of the spec."""
    links = {page.name: page.link for page in pages}
    views = {name: PageView(name, links.get(name, ""), account) for name, account in ledger.accounts.items()}
    for row in rows:
        name = row.id.partition(".")[0]
        views.setdefault(name, PageView(name, links.get(name, ""))).rows.append(row)
    return list(views.values())


def by_chapter_and_section(views: Iterable[PageView]) -> dict[str, dict[str, list[PageView]]]:
    chapters: dict[str, dict[str, list[PageView]]] = defaultdict(lambda: defaultdict(list))
    for view in views:
        if view.account:
            chapters[view.account.page.chapter][view.account.page.section].append(view)
        else:
            chapters["Other pages"]["Pages outside the index of sentences"].append(view)
    return chapters


def sentence_shares(views: Iterable[PageView]) -> list[Share]:
    counts = totals(view.account for view in views if view.account)
    return [Share(classed, classed, counts[classed]) for classed in SentenceClass if counts[classed]]


def results_on(views: Iterable[PageView]) -> list[Share]:
    """Counts the results of all the runs together, each result once."""
    rows = (row for view in views for row in view.rows)
    return shares_of({id(case): case for row in rows for cases in row.cases for case in cases}.values())
