"""The gate on a run as a whole: it must not go green by testing less."""

import difflib
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from vkverdict.api import registry
from vkverdict.drivers.layers import layer_advice
from vkverdict.errors import SetupError
from vkverdict.gate.baseline import BaselineEntry, is_of_another_suite
from vkverdict.gate.extensions import extensions_of
from vkverdict.gate.origin import Origin
from vkverdict.results.model import (
    FAILURES,
    REQUIRE_PREFIX,
    UNJUDGED,
    CaseResult,
    Identity,
    Run,
    SkipKind,
    Status,
    SurfaceUse,
)
from vkverdict.results.outcome import fails_gate, is_judged_on_a_surface
from vkverdict.results.shapes import CASE_NAME
from vkverdict.results.store import load_run

_SUGGESTIONS = 50
_SWAPCHAIN = "VK_KHR_swapchain"


def passed_in(run: Path) -> tuple[frozenset[str], Origin]:
    passes = load_run(
        run, lambda case: CaseResult(case.name, case.verdict) if case.verdict is Status.PASS else None
    )
    return frozenset(case.name for case in passes.cases), Origin(passes.suite_version, str(run))


def required_extensions(values: Iterable[str]) -> list[str]:
    names = [name for value in values for name in value.replace(",", " ").split() or [value]]
    for name in names:
        if not (name.startswith("VK_") and CASE_NAME.fullmatch(name)):
            raise SetupError(f"--require {name!r}: give an extension's name, such as VK_KHR_swapchain")
    return list(dict.fromkeys(names))


def unmet_requirements(required: Iterable[str], identity: Identity) -> list[CaseResult]:
    offered = {*identity.instance_extensions, *identity.device_extensions}
    return [
        CaseResult(
            REQUIRE_PREFIX + name,
            Status.FAIL,
            rule="The driver offers each extension that --require names.",
            expected=name,
            observed="the driver does not offer it"
            + _nearest(name, offered, "; its nearest is ")
            + ("" if identity.simulated else layer_advice([name], identity.layers)),
        )
        for name in required
        if name not in offered
    ]


def with_whole_run_checks(run: Run) -> list[CaseResult]:
    """Its cases, after the checks that need all of them. They are made again when shards are merged."""
    verdicts = {case.name: case.verdict for case in run.cases}
    cases = [_confirmed(case, verdicts, run.strict_warnings) for case in run.cases]
    unchecked = [name for name in run.required if REQUIRE_PREFIX + name not in verdicts and not run.shard]
    return cases + [failure for name in unchecked if (failure := _unless_judged(name, run))]


def _confirmed(case: CaseResult, verdicts: dict[str, Status], strict_warnings: bool) -> CaseResult:
    """A case may fail when it is tried as the owner of a block, and pass in its turn in another process."""
    passed = [name for name in case.blocked_by if verdicts.get(name, Status.FAIL) not in FAILURES]
    if not passed or fails_gate(case, strict_warnings):
        return case
    note = f"{passed[0]} failed when it was tried for this blocked case, and not in its own turn"
    return replace(case, gated=Status.MISSING, gate_note=note)


def _unless_judged(extension: str, run: Run) -> CaseResult | None:
    """A failure if cases needed the extension and none was judged with it."""
    ours = [case for case in run.cases if case.platform not in run.identity.foreign_platforms]
    needing = [case for case in ours if extension in _extensions_of(case)]
    if not needing and _SWAPCHAIN in registry.names_in_condition(registry.extension(extension).needs):
        # A case that gets no window never comes to ask for what extends a swapchain.
        needing = [case for case in ours if case.platform and _SWAPCHAIN in _extensions_of(case)]
    unserved = [case for case in needing if case.platform and _had_no_surface(case)]
    # Where cases went without a surface, a query that needs none does not make up for them.
    judged = (is_judged_on_a_surface(case) if unserved else case.verdict not in UNJUDGED for case in needing)
    if not needing or any(judged):
        return None
    reason = Counter(case.reason for case in unserved or needing).most_common(1)[0][0]
    return CaseResult(
        REQUIRE_PREFIX + extension,
        Status.FAIL,
        rule="Each extension that --require names is tested, if a selected case needs it.",
        expected=f"a verdict on {extension}",
        observed=f"none; most of the {len(needing):,} cases that need it say: {reason}",
    )


def _had_no_surface(case: CaseResult) -> bool:
    return (
        case.skip_kind in (SkipKind.MACHINE_LACKS, SkipKind.LEFT_OUT)
        or case.surface == SurfaceUse.UNSUPPORTED
    )


def _extensions_of(case: CaseResult) -> set[str]:
    return {*case.required, *extensions_of(case.platform, case.name, case.requirement)}


def stale_entries(entries: Iterable[BaselineEntry], every_name: Collection[str]) -> list[str]:
    """A note on each entry that names no case of the suite, and a count of those that are another's."""
    unknown = [entry for entry in entries if entry.name not in every_name]
    others = Counter(entry.file for entry in unknown if is_of_another_suite(entry.name))
    notes = [f"{file}: passed over {count} case(s) of other suites" for file, count in others.items()]
    for number, entry in enumerate(entry for entry in unknown if not is_of_another_suite(entry.name)):
        # Finding the nearest name is slow, and a baseline for another suite would be stale throughout.
        hint = _nearest(entry.name, every_name, "; the nearest is ") if number < _SUGGESTIONS else ""
        notes.append(f"{entry.place}: no case is named {entry.name}{hint}")
    return notes


def _nearest(name: str, names: Collection[str], lead_in: str) -> str:
    words = _words(name)
    likeliest = sorted(names, key=lambda other: (len(words ^ _words(other)), other))[:40]
    found = difflib.get_close_matches(name, likeliest, n=1)
    return lead_in + found[0] if found else ""


def _words(name: str) -> set[str]:
    return set(name.lower().replace(".", "-").replace("_", "-").split("-"))
