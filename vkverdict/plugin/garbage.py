"""A run keeps every item and report, and Python's collector would go through them all again and again."""

import atexit
import gc

import pytest

from vkverdict.plugin.execution import CaseItem

_RARE_FULL_COLLECTIONS = 1000


class Garbage:
    def __init__(self, config: pytest.Config) -> None:
        thresholds = gc.get_threshold()
        gc.set_threshold(*thresholds[:2], _RARE_FULL_COLLECTIONS)
        config.add_cleanup(lambda: gc.set_threshold(*thresholds))
        config.add_cleanup(gc.unfreeze)  # Added before pytest's own cleanups, it runs after them.

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        """pytest collects at its end to find what tests have leaked, and no case runs in this process."""
        if all(isinstance(item, CaseItem) for item in getattr(session, "items", ())):
            gc.freeze()
            atexit.register(gc.freeze)
