"""Fills in the fields of a stored case that older releases recorded only as text."""

import re
from typing import Any

from vkverdict.catalogue.model import PLATFORMS, SURFACELESS
from vkverdict.catalogue.releases import FIRST, SECOND
from vkverdict.results.model import CaseResult, Run, SkipKind, Status

_PLATFORMS = {*PLATFORMS, SURFACELESS}


def with_fields(case: CaseResult) -> CaseResult:
    case.platform = case.platform or next((part for part in case.name.split(".") if part in _PLATFORMS), "")
    if case.verdict is Status.SKIP and not case.skip_kind:
        case.skip_kind = next((str(kind) for kind in SkipKind if case.reason.startswith(kind)), "")
    elif case.trace and not case.claim:
        case.claim = _claim_in(case.expected, case.observed)
    if case.trace and "version" not in case.trace and not {"holds", "function"} & case.claim.keys():
        # The registry is slow to load, and most readers of a file never need this.
        from vkverdict.results.old_comparisons import comparison_in

        case.claim = case.claim | comparison_in(case)
    case.attempts = list(map(with_fields, case.attempts))
    return case


def with_own_release(run: Run, head: dict[str, Any]) -> Run:
    """The second release gave the version of the first, which did not record preloaded libraries."""
    is_stored_again = "junit_prefix" in head  # By a later release, which writes every key.
    if run.suite_version == FIRST and "preloaded" in head["identity"] and not is_stored_again:
        run.suite_version = SECOND
    return run


def _claim_in(expected: str, observed: str) -> dict[str, Any]:
    names = re.findall(r"VK_\w+", expected)
    if re.fullmatch(r"(one of )?VK_\w+(( or |, )VK_\w+)*", expected):
        return {"results": names}
    if listed := re.fullmatch(r"a list with (nothing but )?VK_\w+(, VK_\w+)*", expected):
        return {"only" if listed[1] else "listed": names, "length": observed.count("VK_")}
    if waited := re.match(r"no return within (\d{1,6})", observed):
        return {"returns_within": int(waited[1])}
    claims: dict[str, dict[str, Any]] = {
        "a function": {"function": observed.removeprefix("NULL for ")},
        "no error, since the call is valid": {"no_error": True},
        "no memory left allocated": {"no_leak": True},
    }
    return claims.get(expected, {})
