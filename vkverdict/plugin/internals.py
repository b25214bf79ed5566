"""Every name of pytest and xdist that we use and that neither documents.

tests/plugin/test_internals.py fails when a release moves one of them.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pytest

_NO_WORKER_LEFT = "no active workers"


def reports_by_outcome(terminal: pytest.TerminalReporter) -> dict[str, list[Any]]:
    """What pytest's own summary prints."""
    return terminal.stats


def take_over_progress(terminal: object) -> bool:
    """False with -v, and beside a plugin that has put in its own reporter, as pytest-sugar does."""
    if type(terminal) is not pytest.TerminalReporter or terminal.showlongtestinfo:
        return False
    terminal.showfspath = False
    return True


def set_worker_arguments(config: pytest.Config, arguments: Sequence[str]) -> None:
    """xdist starts the next worker with the arguments that it finds here."""
    config.invocation_params = replace(config.invocation_params, args=tuple(arguments))


@contextlib.contextmanager
def surviving_lost_workers(config: pytest.Config) -> Iterator[None]:
    """xdist would end the run with a traceback if a worker cannot be reached again, or if none is left."""
    from execnet import HostNotFound

    session: Any = config.pluginmanager.get_plugin("dsession")
    reconnect = getattr(session, "_clone_node", None)

    def reconnect_if_possible(node: Any) -> None:
        with contextlib.suppress(HostNotFound, OSError, EOFError):
            reconnect(node)  # type: ignore[misc]

    if reconnect:
        session._clone_node = reconnect_if_possible
    try:
        yield
    except RuntimeError as error:
        if _NO_WORKER_LEFT not in str(error):
            raise
