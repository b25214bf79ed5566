"""Runs the cases in a thread, ahead of pytest, in a session where nothing can tell the difference.

pytest and the driver's process would otherwise take turns, and each would be idle for half of the run.
"""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterable
from queue import Empty, SimpleQueue

import pytest

from vkverdict.results.model import CaseResult
from vkverdict.system import WAKE_SECONDS

_MOST_CASES_AHEAD = 2000
"""About two seconds of pytest's work, and what a run that is killed can lose of its results."""
_SWITCH_SECONDS = 5e-5
"""The driver is idle for as long as the thread waits for pytest to let it run."""
_HOOKS_AROUND_A_TEST = ("pytest_runtest", "pytest_report_teststatus", "pytest_exception_interact")
# Those that can end a run at a failure, and those with which somebody watches each case as it runs.
_WATCHFUL_OPTIONS = ("maxfail", "stepwise", "usepdb", "trace")


def may_run_ahead(session: pytest.Session) -> bool:
    """A mark or another plugin may skip, repeat, time or surround a case. xdist is such a plugin."""
    config = session.config
    hooks = (hook for name, hook in vars(config.hook).items() if name.startswith(_HOOKS_AROUND_A_TEST))
    modules = (str(getattr(one.function, "__module__", "")) for hook in hooks for one in hook.get_hookimpls())
    return (
        all(module.startswith(("_pytest.", "vkverdict.")) for module in modules)
        and not any(config.getoption(name, None) for name in _WATCHFUL_OPTIONS)
        and config.get_verbosity() <= 0
        and not any(next(item.iter_markers(), None) for item in session.items)
    )


class RunningAhead:
    def __init__(self, cases: Iterable[Callable[[], CaseResult]]) -> None:
        self._done: SimpleQueue[CaseResult | BaseException] = SimpleQueue()
        self._room, self._is_stopped = threading.Semaphore(_MOST_CASES_AHEAD), False
        self._thread = threading.Thread(target=self._run, args=[cases], daemon=True)
        self._thread.start()

    def next_result(self) -> CaseResult:
        self._room.release()
        done = None
        while done is None:
            with contextlib.suppress(Empty):
                done = self._done.get(timeout=WAKE_SECONDS)
        if isinstance(done, BaseException):
            raise done
        return done

    def stop(self) -> None:
        """No further case is begun."""
        self._is_stopped = True
        self._room.release()

    def join(self) -> None:
        self.stop()
        self._thread.join()

    def _run(self, cases: Iterable[Callable[[], CaseResult]]) -> None:
        usual = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        for case in cases:
            self._room.acquire()
            if self._is_stopped:
                break
            try:
                self._done.put(case())
            except BaseException as error:
                self._done.put(error)
        sys.setswitchinterval(usual)
