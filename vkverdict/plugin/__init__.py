"""The pytest plugin. It does nothing unless cts/ is among the paths that pytest was given."""

import pytest

from vkverdict.errors import SetupError
from vkverdict.plugin.collection import Collection, covers_the_suite
from vkverdict.plugin.execution import Execution
from vkverdict.plugin.options import add_options
from vkverdict.plugin.plan import read_plan
from vkverdict.plugin.reporting import Reporting
from vkverdict.plugin.terminal import Terminal
from vkverdict.plugin.workers import Controller, Worker, has_remote_workers, plan_from_controller
from vkverdict.text import printable


def pytest_addoption(parser: pytest.Parser) -> None:
    add_options(parser)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    try:
        parts = _worker_parts(config) if hasattr(config, "workerinput") else _main_parts(config)
    except SetupError as error:
        raise pytest.UsageError(printable(str(error))) from None
    for part in parts:
        config.pluginmanager.register(part)


def _main_parts(config: pytest.Config) -> list[object]:
    if config.option.help or not covers_the_suite(config):
        return []
    plan = read_plan(config)
    execution = Execution(plan)
    collection = Collection(plan, execution)
    if config.option.collectonly:
        return [collection]
    # With workers on other machines, this one need have no driver.
    local = None if has_remote_workers(config) else execution
    reporting = Reporting(config, plan, collection, local)
    parts: list[object] = [collection, local, Terminal(plan, reporting), reporting]
    if getattr(config.option, "tx", None):
        parts.append(Controller(config, plan, collection, reporting))
    return [part for part in parts if part]


def _worker_parts(config: pytest.Config) -> list[object]:
    plan = plan_from_controller(config)
    if plan is None:
        return []
    execution = Execution(plan)
    collection = Collection(plan, execution)
    return [collection, execution, Worker(collection, execution)]
