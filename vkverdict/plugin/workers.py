"""pytest-xdist. The controller alone reads options and files, and hands each worker the finished plan."""

import contextlib
import os
from collections import defaultdict
from collections.abc import Generator, Sequence
from dataclasses import asdict
from typing import Any

import pytest

from vkverdict import __version__
from vkverdict.gate.attempts import Attempt, after_lost_attempts, next_step
from vkverdict.gate.merge import driver_difference
from vkverdict.gate.policy import Gate
from vkverdict.paths import CTS
from vkverdict.plugin.collection import Collection
from vkverdict.plugin.execution import RECORD, Execution
from vkverdict.plugin.internals import set_worker_arguments, surviving_lost_workers
from vkverdict.plugin.plan import Plan, plan_from_plain
from vkverdict.plugin.reporting import Reporting
from vkverdict.results.model import CaseResult, Identity, Status
from vkverdict.results.records import case_from_json, case_to_json
from vkverdict.system import quoted
from vkverdict.text import printable

_INPUT = "vkverdict"
_WORKER_INFO = "vkverdict_worker_info"
"""The attribute of a worker's first result that says which driver it has."""
_LOST = "the worker was lost"
_SELECTING_OPTIONS = ("keyword", "markexpr", "deselect", "maxfail")
_INSTALL_ADVICE = (
    f"Install vkverdict {__version__} there, or name its Python: ssh=HOST//python=venv/bin/python"
)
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
        self._has_sent_info = False

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if not self._has_sent_info and hasattr(report, RECORD) and self._execution.is_open:
            self._has_sent_info = True
            setattr(report, _WORKER_INFO, (asdict(self._execution.identity), self._collection.planned))


class Controller:
    def __init__(
        self, config: pytest.Config, plan: Plan, collection: Collection, reporting: Reporting
    ) -> None:
        self._config, self._plan, self._collection, self._reporting = config, plan, collection, reporting
        self._arguments = config.invocation_params.args
        self._lost: defaultdict[str, list[Attempt]] = defaultdict(list)

    @pytest.hookimpl(wrapper=True)
    def pytest_sessionstart(self) -> Generator[None, None, None]:
        from execnet import HostNotFound

        try:
            yield
        except (HostNotFound, OSError, EOFError) as error:
            raise pytest.UsageError(
                printable(
                    f"cannot reach a worker of --tx ({error}). Check its host and Python, or leave it out."
                )
            ) from None
        finally:
            set_worker_arguments(self._config, self._arguments)

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_setupnodes(self, specs: Sequence[Any]) -> None:
        """execnet runs `python` over ssh, and most Linux systems have only `python3`."""
        found: dict[str, str] = {}
        for spec in (one for one in specs if one.ssh and not one.python and not one.via):
            spec.python = found[spec.ssh] = found.get(spec.ssh) or _python_with_the_suite(spec)

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_newgateway(self, gateway: Any) -> None:
        """xdist starts a worker with our own arguments, whose paths mean nothing on another machine."""
        set_worker_arguments(self._config, self._arguments)
        if not _is_remote(gateway.spec):
            return
        version, root = gateway.remote_exec(_ASK_FOR_THE_SUITE).receive()
        if version != __version__:
            found = f"vkverdict {version}" if version else "no vkverdict"
            raise pytest.UsageError(
                printable(f"the worker {_as_typed(gateway.spec)} has {found}. {_INSTALL_ADVICE}")
            )
        arguments = [
            "-pvkverdict.plugin",
            "-pno:cacheprovider",
            "--noconftest",
            f"--config-file={os.devnull}",
        ]
        set_worker_arguments(self._config, (*arguments, f"--rootdir={root}"))

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        given: dict[str, Any] = {"plan": self._plan.to_plain()}
        node.workerinput[_INPUT] = given
        if _is_remote(node.gateway.spec):
            # The rerun line of a failure must lead to the machine that had it.
            given["plan"]["invocation"] += (
                f" {quoted(['--dist=load', f'--tx={_as_typed(node.gateway.spec)}'])}"
            )
            given["paths"] = self._paths_in_the_suite()
            given["selecting"] = {name: self._config.getoption(name) for name in _SELECTING_OPTIONS}

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        names, known = (one.rpartition("::")[2] for one in ids), self._collection.index.every_case()
        self._collection.selected = [name for name in names if name in known]
        self._collection.check_patterns()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> Generator[None, None, None]:
        if info := getattr(report, _WORKER_INFO, None):
            identity, self._collection.planned = Identity(**info[0]), info[1]
            if not self._reporting.identified:
                self._reporting.identify(identity)
            elif difference := driver_difference(self._reporting.run.identity, identity):
                self._reporting.abort_run(
                    f"the workers have different drivers: {difference}. Give each the same."
                )
        if hasattr(report, RECORD) and (lost := self._lost.pop(report.nodeid, None)):
            result = after_lost_attempts(lost, case_from_json(getattr(report, RECORD)), self._plan.gate)
            setattr(report, RECORD, case_to_json(result))
        return (yield)

    @pytest.hookimpl(optionalhook=True)
    def pytest_handlecrashitem(self, crashitem: str, report: Any, sched: Any) -> None:
        """The case that a lost worker had is given to another, unless its result has arrived."""
        self._reporting.why_unrun = "a worker was lost, and no other ran this case"
        name, lost = crashitem.rpartition("::")[2], self._lost[crashitem]
        result = CaseResult(name, Status.MISSING, reason=_LOST, attempt_reason=_LOST if lost else "")
        lost.append(Attempt(result, change=_LOST))
        if name not in self._reporting.results and next_step(lost, Gate()):
            with contextlib.suppress(NotImplementedError):
                sched.mark_test_pending(crashitem)
                report.outcome = "rerun"

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report: Any) -> tuple[str, str, str] | None:
        return ("rerun", "R", "WORKER LOST") if getattr(report, "outcome", "") == "rerun" else None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        with surviving_lost_workers(self._config):
            return (yield)
        return True  # What is left is reported as Missing.

    def _paths_in_the_suite(self) -> list[str]:
        paths = []
        for argument in self._config.args:
            file, colons, case = argument.partition("::")
            path = (self._config.invocation_params.dir / file).resolve()
            if path.is_relative_to(CTS):
                paths.append(f"{path.relative_to(CTS)}{colons}{case}")
            else:
                paths.append("." if CTS.is_relative_to(path) else f"{path}{colons}{case}")
        return paths


def _as_typed(spec: Any) -> str:
    return str(spec).removeprefix("execmodel=main_thread_only//")


def _python_with_the_suite(spec: Any) -> str:
    import execnet

    has_answered = False
    for python in ("python3", "python"):
        group = execnet.Group()
        try:
            gateway = group.makegateway(f"{_as_typed(spec)}//python={python}")
            if gateway.remote_exec(_ASK_FOR_THE_SUITE).receive()[0] == __version__:
                return python
            has_answered = True
        except (OSError, EOFError, execnet.RemoteError):
            pass  # The shell has no such command, it is Python 2, or ssh ended before execnet wrote to it.
        finally:
            group.terminate(timeout=5)
    if not has_answered:
        raise OSError(f"neither python3 nor python answers on {_as_typed(spec)}")
    problem = f"neither python3 nor python of the worker {_as_typed(spec)} has vkverdict {__version__}."
    raise pytest.UsageError(printable(f"{problem} {_INSTALL_ADVICE}"))


def _is_remote(spec: Any) -> bool:
    return not spec.popen or bool(spec.chdir)
