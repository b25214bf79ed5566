"""Finds the requirement for a name, and describes it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches

from vkverdict.audit.checkout import Checkout
from vkverdict.audit.quotes import quote
from vkverdict.catalogue.model import SPEC_EDITION, Requirement
from vkverdict.catalogue.pages import find_requirement
from vkverdict.catalogue.releases import history_of
from vkverdict.errors import SetupError
from vkverdict.results.model import ANY_CASE
from vkverdict.results.wording import counted
from vkverdict.testing.invariants import INVARIANTS

_MOST_CASES = 3


def requirement_named(
    name: str, requirements: Iterable[Requirement], cases: Mapping[str, Sequence[str]]
) -> Requirement:
    """`name` is a requirement id, a case, or a case without its last variants."""
    ordered = sorted(requirements, key=lambda requirement: bool(requirement.restates))
    # A case is also listed under the general requirement. The command's own comes last, and overrides that.
    known = {
        short_name: requirement
        for requirement in ordered
        for case in cases.get(requirement.id, ())
        for short_name in name_prefixes(case)
    }
    known |= {requirement.id: requirement for requirement in ordered}
    if name in known:
        return known[name]
    if name.endswith(ANY_CASE):
        rule = name_prefixes(name)[0]
        invariants = (known[one] for one in INVARIANTS if one.partition(".")[2] == rule.partition(".")[2])
        if found := known.get(rule) or next(invariants, None):
            return found
    containing = sorted((each for each in known if name.lower() in each.lower()), key=len)
    nearest = (
        get_close_matches(name, known, n=1, cutoff=0.8) or containing[:1] or get_close_matches(name, known)
    )
    advice = f"Did you mean {nearest[0]}?" if name and nearest else "`vkverdict list` prints the case names."
    raise SetupError(f"no case or requirement is named {name!r}. {advice}")


def explanation(
    requirement: Requirement, cases: Sequence[str], checkout: Checkout | None, in_full: bool = False
) -> list[tuple[str, str]]:
    """Pairs of label and line. Only the first line of each field has its label."""
    general = find_requirement(requirement.restates) if requirement.restates else None
    fields = {
        "requirement": [requirement.id],
        "rule": [requirement.statement],
        "level": [f"{requirement.level}; binds the {requirement.binds}"],
        "reading": [requirement.reading],
        "vuid": [requirement.vuid],
        "spec": [requirement.link],
        "restates": [general.id, general.link] if general else [],
        "spec says": list(_quotes(requirement, checkout)) if checkout else [],
        "sentences": [] if checkout else [_citations(requirement, general)],
        "releases": [history_of(cases)],
        "cases": list(cases) if in_full or 0 < len(cases) <= _MOST_CASES else [_counted_cases(cases)],
    }
    return _as_rows(fields)


def overview(requirements: Mapping[str, str], in_full: bool) -> list[tuple[str, str]]:
    """As `explanation`, for many rules. It takes the id of each case's requirement."""
    rules: dict[str, list[str]] = {}
    for case, name in sorted(requirements.items()):
        rules.setdefault(find_requirement(name).restates or name, []).append(case)
    lines = []
    for name, cases in sorted(rules.items()):
        lines.append(f"{name} ({counted(len(cases), 'case')}): {find_requirement(name).statement}")
        lines += cases if in_full else []
    return _as_rows({"cases": [_counted_cases(sorted(requirements))], "rules": lines})


def _counted_cases(cases: Sequence[str]) -> str:
    commands = counted(len({case.partition(".")[0] for case in cases}), "command")
    return f"{len(cases):,} of {commands}, such as {cases[0]} (-v lists them)" if cases else "none"


def _as_rows(fields: Mapping[str, Sequence[str]]) -> list[tuple[str, str]]:
    return [
        ("" if position else label, line)
        for label, lines in fields.items()
        for position, line in enumerate(filter(None, lines))
    ]


def name_prefixes(case: str) -> list[str]:
    """`<command>.<rule>`, then with one more part each time, up to the whole name."""
    parts = case.split(".")
    return [".".join(parts[:length]) for length in range(2, len(parts) + 1)]


def _citations(requirement: Requirement, general: Requirement | None) -> str:
    cited = [*requirement.sentences, *(general.sentences if general else ())]
    return f"{', '.join(cited)} (--spec DIR shows their text)" if cited else ""


def _quotes(requirement: Requirement, checkout: Checkout) -> Iterator[str]:
    for citation, text in quote(checkout, requirement).items():
        yield f'"{text}"' if text else f"({citation} of edition {SPEC_EDITION} is not in {checkout.root})"
