"""The pytest plugin. It does nothing unless cts/ is among the paths that pytest was given.

PYTEST_DONT_REWRITE
"""

import pytest

from vkverdict.errors import SetupError
from vkverdict.paths import CTS
from vkverdict.plugin.options import add_options
from vkverdict.running.runner import Runner
from vkverdict.text import printable


def pytest_addoption(parser: pytest.Parser) -> None:
    add_options(parser)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    is_worker = hasattr(config, "workerinput")
    if not is_worker and (config.option.help or not _covers_the_suite(config)):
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


def _covers_the_suite(config: pytest.Config) -> bool:
    folder = config.invocation_params.dir
    paths = ((folder / argument.partition("::")[0]).resolve() for argument in config.args)
    return any(path.is_relative_to(CTS) or CTS.is_relative_to(path) for path in paths)
