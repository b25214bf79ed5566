"""The paths that pytest collects."""

import os
from pathlib import Path

import pytest

from vkverdict.catalogue.suites import ROOTS
from vkverdict.paths import CTS, PACKAGE
from vkverdict.running.case_patterns import is_command_or_extension


def is_a_run(config: pytest.Config) -> bool:
    """Otherwise pytest is here for something else, such as the project's own tests."""
    if any(config.getoption(name, None) for name in ("help", "markers", "showfixtures", "cacheshow")):
        return False
    touches_suite = any(path.is_relative_to(CTS) or CTS.is_relative_to(path) for path in _paths(config))
    return touches_suite or is_own_command(config) or bool(config.getoption("vkverdict_suite"))


def is_own_command(config: pytest.Config) -> bool:
    return bool(config.option.noconftest)  # Only `vkverdict run` loads the plugin without conftest.py.


def names_among_paths(config: pytest.Config) -> list[str]:
    """The arguments that name a command or an extension, and no file."""
    return [name for name in config.args if is_command_or_extension(name) and not os.path.exists(name)]


def complete_paths(config: pytest.Config) -> None:
    """`vkverdict run` takes paths from a suite's root too. The whole of cts/ stands for every suite."""
    names = names_among_paths(config)
    config.args = [argument for argument in config.args if argument not in names]
    if is_own_command(config):
        typed = config.args if config.args_source is pytest.Config.ArgsSource.ARGS else []
        config.args = [_in_our_copy(_in_a_suite(argument)) for argument in typed]
    config.args = config.args or [str(CTS)]
    if any(CTS.is_relative_to(path) for path in _paths(config)):
        covered = _paths(config)
        others = [root / "cts" for root in ROOTS[1:]]
        config.args += [str(folder) for folder in others if not any(map(folder.is_relative_to, covered))]


def _in_a_suite(argument: str) -> str:
    file = argument.partition("::")[0]
    return next((str(root / argument) for root in (Path.cwd(), *ROOTS) if (root / file).exists()), argument)


def _in_our_copy(argument: str) -> str:
    """After `pip install .`, a path in the checkout's cts/ stands for the same path in the installed one."""
    file, colons, case = argument.partition("::")
    path = Path(file).resolve()
    for root in (parent for parent in path.parents if path.is_relative_to(parent / "cts")):
        ours = CTS / path.relative_to(root / "cts")
        if root not in ROOTS and (root / PACKAGE.name / "__init__.py").is_file() and ours.exists():
            return f"{ours}{colons}{case}"
    return argument


def _paths(config: pytest.Config) -> list[Path]:
    return [
        (config.invocation_params.dir / argument.partition("::")[0]).resolve() for argument in config.args
    ]
