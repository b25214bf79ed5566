"""The undocumented names of vkverdict/plugin/internals.py are where it expects them."""

import inspect
import re

import pytest
from xdist import dsession, workermanage

from vkverdict.paths import PACKAGE
from vkverdict.plugin import internals


def test_pytests_terminal(pytestconfig):
    terminal = pytest.TerminalReporter(pytestconfig)
    assert internals.reports_by_outcome(terminal) == {}
    assert "self.stats" in inspect.getsource(pytest.TerminalReporter.getreports)
    assert isinstance(pytest.TerminalReporter.showlongtestinfo, property)
    assert pytest.TerminalReporter.showfspath.fset


def test_xdists_workers():
    assert list(inspect.signature(dsession.DSession._clone_node).parameters) == ["self", "node"]
    assert "self._clone_node(" in inspect.getsource(dsession.DSession.worker_errordown)
    assert internals._NO_WORKER_LEFT in inspect.getsource(dsession.DSession.loop_once)
    assert "config.invocation_params.args" in inspect.getsource(workermanage.WorkerController.setup)


def test_no_other_module_uses_a_private_name():
    private = re.compile(r"\b_pytest\b|(?<!self)(?<!cls)\._[a-z]|[(, ]_[a-z_]+=")
    files = [file for file in (PACKAGE / "plugin").glob("*.py") if file.name != "internals.py"]
    assert [line for file in files for line in file.read_text().splitlines() if private.search(line)] == []
