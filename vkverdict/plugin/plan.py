"""All that the user asked of a run, read and checked once, before any case."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from vkverdict.catalogue.suites import add_suites
from vkverdict.errors import SetupError, refuse_empty_words
from vkverdict.gate.baseline import read_baselines
from vkverdict.gate.origin import Origin, read_with_origin
from vkverdict.gate.patterns import read_patterns
from vkverdict.gate.policy import Gate, gate_from_plain, gate_to_plain
from vkverdict.gate.resume import StoppedRun, read_stopped_run, stopped_run_from_plain
from vkverdict.gate.shards import Shard, parse_shard
from vkverdict.gate.shipped import baseline_name, shipped_baseline, shipped_skips
from vkverdict.gate.whole_run import passed_in
from vkverdict.plugin.config_file import complete_values
from vkverdict.plugin.invocation import invocation
from vkverdict.plugin.options import Values, given_values, settings_from
from vkverdict.plugin.paths import is_own_command, names_among_paths
from vkverdict.results.model import Identity


@dataclass
class Plan:
    values: Values
    gate: Gate
    invocation: str
    """How the user starts a run, for the command that runs a case again."""
    stopped: StoppedRun | None = None
    """The run of --resume."""

    def __post_init__(self) -> None:
        self.settings = settings_from(self.values)
        add_suites(self.settings.suites)
        self.shard: Shard | None = parse_shard(self.values["shard"]) if self.values["shard"] else None
        self.baselines = [name for name in self.values["baseline"] if name != "auto"]
        self.notes: list[str] = []

    def adopt_shipped_baseline(self, identity: Identity) -> None:
        """For `--baseline auto`, which must wait until the driver has said who it is."""
        if "auto" not in self.values["baseline"]:
            return
        if path := shipped_baseline(identity):
            self.gate.shipped = read_baselines([path])
            self.baselines.append(str(path))
        else:
            self.notes.append(f"No baseline is shipped for this driver ({baseline_name(identity)}).")
        for path in shipped_skips(identity):
            self.gate.skips += read_patterns([path], "skips list")
            self.notes.append(f"What this set-up cannot do is left out, by the skips list {path}.")

    def to_plain(self) -> dict[str, Any]:
        return {
            "values": self.values,
            "gate": gate_to_plain(self.gate),
            "invocation": self.invocation,
            "stopped": self.stopped and self.stopped.to_plain(),
        }


def plan_from_plain(plain: dict[str, Any]) -> Plan:
    stopped = plain["stopped"] and stopped_run_from_plain(plain["stopped"])
    return Plan(plain["values"], gate_from_plain(plain["gate"]), plain["invocation"], stopped)


def read_plan(config: pytest.Config) -> Plan:
    if is_own_command(config):
        refuse_empty_words(config.invocation_params.args)
    given = given_values(config)
    if names := names_among_paths(config):
        given["case"] = [*given.get("case", ()), *names]
    return plan_from(complete_values(given), invocation(config))


def plan_from(values: Values, invocation: str) -> Plan:
    baseline, origin = read_with_origin(Path(name) for name in values["baseline"] if name != "auto")
    passed_before, since = passed_in(Path(values["since"])) if values["since"] else (frozenset(), Origin())
    gate = Gate(
        baseline=baseline,
        skips=read_patterns(map(Path, values["skips"]), "skips list"),
        flakes=read_patterns(map(Path, values["flakes"]), "flakes list"),
        passed_before=passed_before,
        retries=values["retries"],
        repeat=values["repeat"],
        strict_warnings=values["strict-warnings"],
        ignores_driver=values["ignore-driver-failures"],
        baseline_origin=origin if origin.release else since,
        since_origin=since,
        allow_suite_changes=values["allow-suite-changes"],
    )
    if gate.ignores_driver and not (values["layer"] or values["other-driver"]):
        raise SetupError(
            "--ignore-driver-failures needs --layer or --other-driver. Add one, or leave it out."
        )
    if values["layer-changes-picture"] and not (values["layer"] or values["implicit-layers"]):
        raise SetupError(
            "--layer-changes-picture needs --layer or --implicit-layers. Add one, or leave it out."
        )
    if values["spec"]:
        from vkverdict.audit.quotes import open_checkout

        open_checkout(values["spec"])
    stopped = read_stopped_run(Path(values["resume"])) if values["resume"] else None
    return Plan(values, gate, invocation, stopped)
