"""The gate on a run as a whole: it must not go green by testing less."""

import difflib
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path

from vkverdict.drivers.layers import layer_advice
from vkverdict.errors import SetupError
from vkverdict.gate.baseline import Entry, is_of_another_suite
from vkverdict.results.model import REQUIRE_PREFIX, CaseResult, Identity, Status
from vkverdict.results.shapes import CASE_NAME
from vkverdict.results.store import load_run

_SUGGESTIONS = 50


def passed_in(run: Path) -> frozenset[str]:
    passes = load_run(
        run, lambda case: CaseResult(case.name, case.verdict) if case.verdict is Status.PASS else None
    )
    return frozenset(case.name for case in passes.cases)


def absent_cases(passed_before: Iterable[str], present: Collection[str]) -> list[CaseResult]:
    note = "lost coverage: this case passed in the run given by --since, and is not in this one"
    return [CaseResult(name, Status.MISSING, gate_note=note) for name in passed_before if name not in present]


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


def stale_entries(entries: Iterable[Entry], every_name: Collection[str]) -> list[str]:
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
