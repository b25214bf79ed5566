"""The objects whose hooks make up a run, in the process that the user started and in an xdist worker."""

import pytest

from vkverdict.catalogue.pages import all_requirements
from vkverdict.catalogue.suites import ROOTS
from vkverdict.gate.patterns import refuse_slow_patterns
from vkverdict.plugin.areas import Areas
from vkverdict.plugin.collection import Collection
from vkverdict.plugin.execution import Execution
from vkverdict.plugin.heading import Heading
from vkverdict.plugin.paths import complete_paths
from vkverdict.plugin.plan import read_plan
from vkverdict.plugin.progress import Progress
from vkverdict.plugin.reporting import Reporting
from vkverdict.plugin.terminal import Terminal
from vkverdict.plugin.workers import Controller, Worker, has_remote_workers, plan_from_controller
from vkverdict.running.runner import Runner


def main_parts(config: pytest.Config, runner: Runner | None) -> list[object]:
    plan = read_plan(config)
    complete_paths(config)
    execution = Execution(plan, runner)
    collection = Collection(plan, execution)
    if len(ROOTS) > 1:
        # A fault or a clash in another suite ends the run now, whichever cases are selected.
        all_requirements()
        execution.index.every_case()
    refuse_slow_patterns(plan.gate.skips + plan.gate.flakes, execution.index.every_case)
    if config.option.collectonly:
        return [collection]
    # With workers on other machines, this one need have no driver.
    local = None if has_remote_workers(config) else execution
    areas = Areas(execution.index)
    reporting = Reporting(config, plan, collection, areas, local)
    shown = [Heading(config, plan, areas, reporting, runner if local else None), Progress(config, areas)]
    parts: list[object] = [
        collection,
        local,
        areas,
        *shown,
        Terminal(config, plan, areas, reporting),
        reporting,
    ]
    if getattr(config.option, "tx", None):
        parts.append(Controller(config, plan, collection, reporting))
    return [part for part in parts if part]


def worker_parts(config: pytest.Config, runner: Runner | None) -> list[object]:
    plan = plan_from_controller(config)
    complete_paths(config)
    execution = Execution(plan, runner)
    collection = Collection(plan, execution)
    return [collection, execution, Worker(collection, execution)] if runner else [collection]
