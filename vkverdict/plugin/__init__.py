"""The pytest plugin. It does nothing unless cts/ is among the paths that pytest was given."""

import pytest

from vkverdict.errors import SetupError
from vkverdict.plugin.collection import Collection, covers_the_suite
from vkverdict.plugin.execution import Execution
from vkverdict.plugin.options import add_options, settings_from
from vkverdict.plugin.reporting import Reporting
from vkverdict.text import printable


def pytest_addoption(parser: pytest.Parser) -> None:
    add_options(parser)


def pytest_configure(config: pytest.Config) -> None:
    if config.option.help or not covers_the_suite(config):
        return
    try:
        settings = settings_from(config)
        execution = Execution(config, settings)
        parts: list[object] = [Collection(config, settings, execution), execution]
        if not hasattr(config, "workerinput") and not config.option.collectonly:
            parts.append(Reporting(config, settings, execution))
    except SetupError as error:
        raise pytest.UsageError(printable(str(error))) from None
    for part in parts:
        config.pluginmanager.register(part)
