"""Joins the parts of a run into one."""

from dataclasses import replace

from vkverdict.errors import SetupError
from vkverdict.gate.breaches import shown_of
from vkverdict.gate.shards import parse_shard, shard_of
from vkverdict.gate.whole_run import with_whole_run_checks
from vkverdict.results.model import REQUIRE_PREFIX, TEARDOWN, CaseResult, Identity, Run, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.shapes import CASE_NAME

# Paths and the device's index may differ from machine to machine; these may not.
_SAME_DRIVER = (
    "driver_name",
    "driver_info",
    "driver_version",
    "driver_build_id",
    "device_name",
    "vendor_id",
    "device_id",
    "layer_build_ids",
)


def merge_runs(parts: dict[str, Run]) -> Run:
    """The parts are keyed by where they were read from."""
    most_complete = max(
        parts, key=lambda source: sum(bool(getattr(parts[source].identity, f)) for f in _SAME_DRIVER)
    )
    for source, part in parts.items():
        if not all(map(CASE_NAME.fullmatch, part.planned)):
            raise SetupError(f"{source} is damaged: it plans a case with no valid name. Fetch it again.")
        _check_alike(most_complete, parts[most_complete], source, part)
    cases = _joined_cases(parts)
    runs = list(parts.values())
    lost = _lost_cases(parts, cases)
    run = replace(
        parts[most_complete],
        cases=sorted([*cases.values(), *lost], key=lambda case: case.name),
        started=min((run.started for run in runs if run.started), default=""),
        seconds=sum(run.seconds for run in runs),
        platforms=list(dict.fromkeys(platform for run in runs for platform in run.platforms)),
        notes=list(dict.fromkeys(note for run in runs for note in run.notes)),
        baselines=list(dict.fromkeys(baseline for run in runs for baseline in run.baselines)),
        strict_warnings=any(run.strict_warnings for run in runs),
        complete=not lost and all(run.complete for run in runs),
        shard="",
        planned=[],
        required=list(dict.fromkeys(name for run in runs for name in run.required)),
        merged=True,
    )
    return replace(run, cases=with_whole_run_checks(run))


def driver_difference(one: Identity, other: Identity) -> str:
    """Empty if both are the same driver. A field that a driver died before giving counts as equal."""
    for name in (*_SAME_DRIVER, "layer_versions", "simulated", "injected"):
        first, second = getattr(one, name), getattr(other, name)
        if first != second and ((first and second) or name not in _SAME_DRIVER):
            return f"{name} is {first!r} in one and {second!r} in the other"
    if len(one.other_drivers) != len(other.other_drivers):
        return f"other_drivers is {one.other_drivers!r} in one and {other.other_drivers!r} in the other"
    return ""


def _check_alike(first_source: str, first: Run, source: str, part: Run) -> None:
    both = f"{first_source} and {source}"
    if difference := driver_difference(first.identity, part.identity):
        raise SetupError(f"{both} are from different drivers: {difference}. Use `vkverdict diff`.")
    if first.suite_version != part.suite_version:
        raise SetupError(
            f"{both} are from vkverdict {first.suite_version} and {part.suite_version}. Use one release."
        )
    if first.shard.partition("/")[2] != part.shard.partition("/")[2]:
        raise SetupError(
            f"{both} are not parts of one run: their shards are "
            f"{first.shard or 'none'} and {part.shard or 'none'}."
        )
    if first.planned and part.planned and set(first.planned) != set(part.planned):
        raise SetupError(f"{both} selected different cases. Give every shard the same options.")


def _joined_cases(parts: dict[str, Run]) -> dict[str, CaseResult]:
    cases: dict[str, CaseResult] = {}
    sources: dict[str, str] = {}
    for source, part in parts.items():
        for case in part.cases:
            if case.met_in:
                cases[case.name] = shown_of(cases.get(case.name, case), case, part.strict_warnings)
                continue
            is_of_every_shard = case.name.startswith(REQUIRE_PREFIX) or case.name == TEARDOWN
            if sources.setdefault(case.name, source) != source and not is_of_every_shard:
                raise SetupError(f"{sources[case.name]} and {source} both hold {case.name}. Leave one out.")
            if case.name not in cases or not fails_gate(cases[case.name], part.strict_warnings):
                cases[case.name] = case
    return cases


def _lost_cases(parts: dict[str, Run], cases: dict[str, CaseResult]) -> list[CaseResult]:
    shards = [parse_shard(part.shard) for part in parts.values() if part.shard]
    if not shards:
        return []
    total, arrived = shards[0].total, {shard.number for shard in shards}
    planned = max((part.planned for part in parts.values()), key=len)
    lost = []
    for name in sorted(set(planned) - cases.keys()):
        number = shard_of(name, total)
        fate = "stopped before this case" if number in arrived else "was not among the runs that were merged"
        lost.append(CaseResult(name, Status.MISSING, reason=f"shard {number}/{total} {fate}"))
    return lost
