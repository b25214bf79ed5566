"""pytest's own options, other working folders, and the cache of names."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.plugin.small_runs import CASES, FIFO, REFERENCE
from tests.rig import CHECKOUT, child_environment, run_suite
from vkverdict.running.names import NameIndex
from vkverdict.testing.core import discovery


def test_junitxml_and_last_failed(tmp_path):
    options = [*REFERENCE, "--inject=fifo-missing", "-o", f"cache_dir={tmp_path / 'cache'}"]
    run_suite(*options, "--junitxml", tmp_path / "own.xml")
    tests = list(ElementTree.parse(tmp_path / "own.xml").iter("testcase"))
    assert sorted(test.get("name") for test in tests) == sorted(CASES)
    assert ["  rule  " in test.findtext("failure") for test in tests if len(test)] == [True]
    assert run_suite(*options, "--lf").statuses == {FIFO: "Fail"}


@pytest.mark.parametrize(
    ("keyword", "names"), [("FIFO-is", [FIFO]), ("present_modes", CASES), ("no-such", [])]
)
def test_k_matches_names_and_files(keyword, names):
    run = run_suite(*REFERENCE, "-k", keyword)
    assert list(run.statuses) == sorted(names)
    assert run.exit_code == (0 if names else 5)


def test_the_rerun_command_works_from_elsewhere_without_pytest_on_the_path(tmp_path):
    def start(command):
        env = child_environment(env={"PATH": "/usr/bin:/bin", "PYTHONPATH": None})
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True).returncode

    own = ["--report-dir", "out", "-pno:cacheprovider"]
    assert (
        start([sys.executable, "-m", "pytest", CHECKOUT / "cts", *REFERENCE, "--inject=fifo-missing", *own])
        == 1
    )
    [rerun] = [
        case["rerun"]
        for case in json.loads((tmp_path / "out/results.json").read_text())["cases"]
        if "rerun" in case
    ]
    assert start(["sh", "-c", " ".join([rerun, *own])]) == 1
    assert (tmp_path / "out/results.csv").read_text().rpartition(",")[0] == f"{FIFO},Fail"


def test_an_unwritable_report_folder_stops_the_run(tmp_path):
    (tmp_path / "file").touch()
    run = run_suite(*REFERENCE, f"--report-dir={tmp_path}/file/out")
    assert run.exit_code >= 2
    assert "cannot write reports" in run.stderr and "Traceback" not in run.output


def test_cached_names_hold_until_a_source_changes(tmp_path, monkeypatch):
    module, source = "cts.surface.test_present_modes", tmp_path / "sources/deep/page.toml"
    source.parent.mkdir(parents=True)
    source.write_text("old")
    names = list(discovery.cases_in(module))

    def cached_names():
        index = NameIndex(tmp_path / "names.json", (tmp_path / "sources",))
        found = list(index.in_module(module))
        index.save()
        return found

    (tmp_path / "names.json").write_text("[damaged")
    assert cached_names() == names
    monkeypatch.setattr(discovery, "cases_in", lambda _: {})
    assert cached_names() == names
    source.write_text("newer")
    assert cached_names() == []


def test_v_prints_names_that_can_be_pasted():
    name = "vkEnumeratePhysicalDevices.short-array-returns-incomplete.zero"
    assert f".py::{name} PASSED" in run_suite("--driver=reference", f"--case={name}", "-v").stdout
