"""Takes over the results of a run that was stopped or killed."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from vkverdict import __version__
from vkverdict.errors import SetupError
from vkverdict.gate.merge import driver_difference
from vkverdict.gate.policy import Gate, is_inconclusive
from vkverdict.results.model import CaseResult, Identity, Status
from vkverdict.results.records import case_from_json, case_to_json
from vkverdict.results.store import load_run
from vkverdict.results.wording import build_title


@dataclass(slots=True)
class StoppedRun:
    source: str
    identity: Identity
    results: dict[str, CaseResult]
    """Those that say something of the driver. Every other case runs again."""

    def require_same(self, identity: Identity) -> None:
        difference = driver_difference(self.identity, identity)
        for name in ("layers", "layer_build_ids", "other_drivers", "loader_version", "variables"):
            before, now = getattr(self.identity, name), getattr(identity, name)
            difference = difference or (f"{name} was {before!r} and is {now!r}" if before != now else "")
        if difference:
            raise SetupError(
                f"{self.source} tested {build_title(self.identity)}, and this run differs: {difference}. "
                "Leave --resume out."
            )

    def result_of(self, name: str, gate: Gate) -> CaseResult | None:
        """As this run's gate judges it."""
        case = self.results.get(name)
        # A run can be killed after it has stored a case, and before the breaches that the case met.
        if case is None or gate.left_out(name) or not self.results.keys() >= {*case.breaches}:
            return None
        if case.status is Status.FLAKE:
            return case
        raw = replace(case, gated=None, gate_note="", known_reason="", suite_change="")
        return gate.after_comparison(gate.judge(raw))

    def to_plain(self) -> list[Any]:
        return [self.source, asdict(self.identity), [case_to_json(case) for case in self.results.values()]]


def stopped_run_from_plain(plain: list[Any]) -> StoppedRun:
    source, identity, records = plain
    return StoppedRun(source, Identity(**identity), {one["name"]: case_from_json(one) for one in records})


def read_stopped_run(path: Path) -> StoppedRun:
    run = load_run(path, lambda case: None if is_inconclusive(case) else case)
    if run.complete:
        raise SetupError(f"{path} is a complete run, so there is nothing to resume. Leave --resume out.")
    if run.suite_version != __version__:
        raise SetupError(
            f"{path} is from vkverdict {run.suite_version}, and this is {__version__}. Leave --resume out."
        )
    return StoppedRun(str(path), run.identity, {case.name: case for case in run.cases})
