"""The pytest plugin. It does nothing unless cts/ is among the paths that pytest was given.

PYTEST_DONT_REWRITE
"""

import pytest

from vkverdict.errors import SetupError
from vkverdict.plugin.options import add_options
from vkverdict.plugin.paths import is_a_run
from vkverdict.running.runner import Runner
from vkverdict.text import printable


def pytest_addoption(parser: pytest.Parser) -> None:
    add_options(parser.getgroup("vkverdict", "Vulkan conformance (vkverdict)").addoption)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    is_worker = hasattr(config, "workerinput")
    if not is_worker and (config.option.help or not is_a_run(config)):
        return
    try:
        # The supervisor starts up while the rest of the plugin is imported.
        runner = None if is_worker or config.option.collectonly else Runner()
        if runner:
            config.add_cleanup(runner.close)
        from vkverdict.plugin.parts import main_parts, worker_parts

        parts = worker_parts(config) if is_worker else main_parts(config, runner)
    except SetupError as error:
        raise pytest.UsageError(printable(str(error))) from None
    for part in parts:
        config.pluginmanager.register(part)
