"""The pytest plugin. It does nothing unless cts/ is among the paths that pytest was given.

PYTEST_DONT_REWRITE
"""

import sys
from functools import partial
from typing import TextIO, cast

import pytest

from vkverdict.errors import SetupError
from vkverdict.plugin.options import add_options
from vkverdict.plugin.paths import is_a_run
from vkverdict.plugin.run_folder import FOLDER, after_bad_input
from vkverdict.running.runner import Runner
from vkverdict.system import ErrorIgnoringStream, leave_without_leak_check, reset_inherited_state, write_utf8
from vkverdict.text import printable


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    add_options(parser.getgroup("vkverdict", "Vulkan conformance (vkverdict)").addoption)
    if config := pluginmanager.get_plugin("pytestconfig"):
        config.add_cleanup(partial(after_bad_input, config))


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    is_worker = hasattr(config, "workerinput")
    is_idle = "vkverdict" not in getattr(config, "workerinput", {}) if is_worker else not is_a_run(config)
    if is_idle or is_worker or config.option.collectonly:
        config.stash[FOLDER] = None
    if is_idle:
        return
    write_utf8()
    leave_without_leak_check()
    reset_inherited_state()
    # pytest's terminal takes this stream next. A reader that leaves must not cost the reports.
    sys.stdout = output = cast(TextIO, ErrorIgnoringStream(stdout := sys.stdout))
    config.add_cleanup(partial(setattr, sys, "stdout", stdout))
    config.add_cleanup(output.flush)
    try:
        # The supervisor starts up while the rest of the plugin is imported.
        runner = None if config.option.collectonly else Runner()
        if runner:
            config.add_cleanup(runner.close)
        from vkverdict.plugin.parts import main_parts, worker_parts

        parts = worker_parts(config, runner) if is_worker else main_parts(config, runner)
    except SetupError as error:
        raise pytest.UsageError(printable(str(error))) from None
    for part in parts:
        config.pluginmanager.register(part)
