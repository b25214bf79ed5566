"""pytest-xdist. The controller alone reads options and files, and hands each worker the finished plan."""

import contextlib
import marshal
import os
import time
from collections.abc import Generator, Sequence
from dataclasses import asdict, replace
from typing import Any

import pytest

from vkverdict import __version__
from vkverdict.gate.merge import driver_difference
from vkverdict.paths import CTS
from vkverdict.plugin.collection import Collection
from vkverdict.plugin.execution import RECORD, Execution
from vkverdict.plugin.plan import Plan, plan_from_plain
from vkverdict.plugin.reporting import Reporting
from vkverdict.results.model import Identity
from vkverdict.text import printable

_INPUT = "vkverdict"
_GREETING = "vkverdict_greeting"
"""The attribute of a worker's first result that says which driver it has."""
_PACKED = "vkverdict_packed"
_MARSHAL_VERSION = 4
"""One that the Python of every worker and controller knows."""
_FRESH_SECONDS, _SECONDS_TO_GATHER, _LAST_CASES = 0.002, 0.02, 200
_SELECTING_OPTIONS = ("keyword", "markexpr", "deselect", "maxfail")
_ASK_FOR_THE_SUITE = """
import os, sys
sys.path.insert(0, os.getcwd())
try:
    import vkverdict.paths
    channel.send((vkverdict.__version__, str(vkverdict.paths.SUITE_ROOT)))
except ImportError:
    channel.send(("", ""))
"""


def has_remote_workers(config: pytest.Config) -> bool:
    """Whether any --tx, such as `2*popen` or `ssh=host`, is more than a process in this folder."""
    specs = getattr(config.option, "tx", None) or ()
    return config.getoption("dist", "no") != "no" and any("popen" not in s or "chdir=" in s for s in specs)


def plan_from_controller(config: pytest.Config) -> Plan:
    given = config.workerinput[_INPUT]  # type: ignore[attr-defined]
    if "paths" in given:
        config.args, config.args_source = [str(CTS / path) for path in given["paths"]], config.ArgsSource.ARGS
        vars(config.option).update(given["selecting"])
    return plan_from_plain(given["plan"])


class Worker:
    def __init__(self, collection: Collection, execution: Execution) -> None:
        self._collection, self._execution = collection, execution
        self._greeted = False

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if not self._greeted and hasattr(report, RECORD) and self._execution.is_open:
            self._greeted = True
            setattr(report, _GREETING, (asdict(self._execution.identity), self._collection.planned))

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self) -> tuple[str, str, str]:
        """Nobody sees a worker's terminal."""
        return "", "", ""

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_report_to_serializable(self) -> Generator[None, Any, Any]:
        """As one string of bytes, since execnet goes through every other value in Python, at both ends."""
        data = yield
        try:
            return data and {_PACKED: marshal.dumps(data, _MARSHAL_VERSION)}
        except ValueError:
            return data


class Controller:
    def __init__(
        self, config: pytest.Config, plan: Plan, collection: Collection, reporting: Reporting
    ) -> None:
        self._config, self._plan, self._collection, self._reporting = config, plan, collection, reporting
        self._invocation = config.invocation_params
        self._requeued: set[str] = set()
        self._all_are_local = not has_remote_workers(config)

    @pytest.hookimpl(wrapper=True)
    def pytest_sessionstart(self) -> Generator[None, None, None]:
        from execnet import HostNotFound

        try:
            yield
        except (HostNotFound, OSError, EOFError) as error:
            raise pytest.UsageError(
                printable(f"cannot reach a worker of --tx ({error}). Start it, or leave it out.")
            ) from None
        finally:
            self._config.invocation_params = self._invocation

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_newgateway(self, gateway: Any) -> None:
        """xdist starts a worker with our own arguments, whose paths mean nothing on another machine."""
        self._config.invocation_params = self._invocation
        if not _is_remote(gateway.spec):
            return
        version, root = gateway.remote_exec(_ASK_FOR_THE_SUITE).receive()
        if version != __version__:
            found = f"vkverdict {version}" if version else "no vkverdict"
            raise pytest.UsageError(
                printable(f"the worker {gateway.spec} has {found}. Install vkverdict {__version__} there.")
            )
        arguments = [
            "-pvkverdict.plugin",
            "-pno:cacheprovider",
            "--noconftest",
            f"--config-file={os.devnull}",
        ]
        self._config.invocation_params = replace(self._invocation, args=(*arguments, f"--rootdir={root}"))

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        given: dict[str, Any] = {"plan": self._plan.to_plain()}
        node.workerinput[_INPUT] = given
        if _is_remote(node.gateway.spec):
            given["paths"] = self._paths_in_the_suite()
            given["selecting"] = {name: self._config.getoption(name) for name in _SELECTING_OPTIONS}

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        names, known = (one.rpartition("::")[2] for one in ids), self._collection.index.every_case()
        self._collection.selected = [name for name in names if name in known]
        self._collection.check_patterns()

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_report_from_serializable(self, data: dict[str, Any]) -> Generator[None, Any, Any]:
        if _PACKED in data:
            data.update(marshal.loads(data.pop(_PACKED)))
            # Woken for each message, this thread costs as much as the cases. Once it has caught up, it
            # lets more gather, but not near the end, where the workers wait for it to hand out each case.
            is_early = data.get("item_index", 0) < len(self._collection.selected) - _LAST_CASES
            if is_early and self._all_are_local and time.time() - data.get("stop", 0) < _FRESH_SECONDS:
                time.sleep(_SECONDS_TO_GATHER)
        return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> Generator[None, None, None]:
        if greeting := getattr(report, _GREETING, None):
            identity, self._collection.planned = Identity(**greeting[0]), greeting[1]
            if not self._reporting.identified:
                self._reporting.identify(identity)
            elif difference := driver_difference(self._reporting.run.identity, identity):
                self._reporting.give_up(
                    f"the workers have different drivers: {difference}. Give each the same."
                )
        return (yield)

    @pytest.hookimpl(optionalhook=True)
    def pytest_handlecrashitem(self, crashitem: str, report: Any, sched: Any) -> None:
        """A driver cannot take a worker down, so the case is innocent: another worker gets it, once."""
        self._reporting.why_unrun = "a worker was lost, and no other ran this case"
        if crashitem not in self._requeued:
            self._requeued.add(crashitem)
            with contextlib.suppress(NotImplementedError):
                sched.mark_test_pending(crashitem)
                report.outcome = "rerun"

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report: Any) -> tuple[str, str, str] | None:
        return ("rerun", "R", "WORKER LOST") if getattr(report, "outcome", "") == "rerun" else None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        _go_on_without_lost_workers(self._config.pluginmanager.get_plugin("dsession"))
        try:
            return (yield)
        except RuntimeError as error:
            if "no active workers" not in str(error):
                raise
            return True  # What is left is reported as Missing.

    def _paths_in_the_suite(self) -> list[str]:
        paths = []
        for argument in self._config.args:
            file, colons, case = argument.partition("::")
            path = (self._invocation.dir / file).resolve()
            if path.is_relative_to(CTS):
                paths.append(f"{path.relative_to(CTS)}{colons}{case}")
            else:
                paths.append("." if CTS.is_relative_to(path) else f"{path}{colons}{case}")
        return paths


def _is_remote(spec: Any) -> bool:
    return not spec.popen or bool(spec.chdir)


def _go_on_without_lost_workers(session: Any) -> None:
    """xdist reconnects to a lost worker, and ends the run with a traceback if it is gone for good."""
    from execnet import HostNotFound

    reconnect = getattr(session, "_clone_node", None)

    def reconnect_if_possible(node: Any) -> None:
        with contextlib.suppress(HostNotFound, OSError, EOFError):
            reconnect(node)  # type: ignore[misc]

    if reconnect:
        session._clone_node = reconnect_if_possible
