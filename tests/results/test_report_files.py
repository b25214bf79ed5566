import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.results.made_up_runs import HOSTILE, case, identity, run_of, run_with_every_status, saved
from tests.rig import CHECKOUT
from vkverdict.errors import SetupError
from vkverdict.results.atomic import write_atomically
from vkverdict.results.folder import claim_run_folder, point_latest_at, release_run_folder
from vkverdict.results.outcome import exit_code
from vkverdict.results.reports import write_reports
from vkverdict.results.store import load_run
from vkverdict.results.wording import failure_text, identity_lines


@pytest.fixture
def folder(tmp_path):
    return saved(tmp_path, run_with_every_status())


def junit_cases(folder):
    return {test.get("name"): test for test in ElementTree.parse(folder / "junit.xml").iter("testcase")}


def test_results_csv_is_sorted_with_no_header(tmp_path):
    saved(tmp_path, run_of(case("b", "Fail", "UnexpectedImprovement"), case("a", seconds=0.5)))
    assert (
        tmp_path / "results.csv"
    ).read_text() == "a,Pass,0.500000\nb,UnexpectedImprovement(Fail),0.000000\n"
    assert (tmp_path / "failures.csv").read_text() == "b,UnexpectedImprovement(Fail)\n"


def test_junit_gives_each_status_its_element(folder):
    elements = {name[4:]: [child.tag for child in test] for name, test in junit_cases(folder).items()}
    assert elements == {
        **{name: ["error"] for name in ("crash", "error", "timeout")},
        **{name: ["failure"] for name in ("fail", "improved")},
        **{name: ["skipped"] for name in ("known", "skip")},
        **{name: ["system-out"] for name in ("flake", "known-flake", "warn")},
        "pass": ["system-err"],
    }
    root = ElementTree.parse(folder / "junit.xml").getroot()
    assert root.attrib == {"tests": "11", "failures": "2", "errors": "3", "time": "0.250"}
    assert set(root[0].attrib) == {*root.attrib, "name", "skipped", "timestamp"}


# What the revisions of Jenkins's junit-10.xsd all accept: required attributes, optional ones, children.
JENKINS = {
    "testsuites": ("", "name time tests failures errors", "testsuite"),
    "testsuite": (
        "name tests failures errors",
        "time skipped timestamp hostname id package",
        "properties testcase system-out system-err",
    ),
    "properties": ("", "", "property"),
    "property": ("name value", "", ""),
    "testcase": ("name", "time classname", "skipped error failure system-out system-err"),
    **dict.fromkeys(("skipped", "error", "failure"), ("", "type message", "")),
    **dict.fromkeys(("system-out", "system-err"), ("", "", "")),
}


def test_junit_keeps_to_what_jenkins_accepts(folder):
    for element in ElementTree.parse(folder / "junit.xml").iter():
        required, optional, children = (set(names.split()) for names in JENKINS[element.tag])
        assert required <= set(element.attrib) <= required | optional
        assert {child.tag for child in element} <= children
        assert re.fullmatch(r"\d+(\.\d{0,3})?", element.get("time", "0"))


@pytest.mark.skipif("VKVERDICT_JUNIT_XSD" not in os.environ, reason="VKVERDICT_JUNIT_XSD names no schema")
def test_junit_is_valid_against_a_given_schema(folder):
    import xmlschema

    xmlschema.validate(str(folder / "junit.xml"), os.environ["VKVERDICT_JUNIT_XSD"])


def test_junit_failure_text_stands_alone(folder):
    assert junit_cases(folder)["vkA.fail"][0].text.splitlines() == [
        "FAIL vkA.fail",
        "  rule      The rule.",
        "  expected  1",
        "  observed  2",
        "  spec      https://example.org/page",
        "  rerun     again",
        "  pictures  pictures/vkA.fail.seen.png",
        "SIMULATED DRIVER: these results say nothing about a real one. INJECTED ON PURPOSE: some-fault.",
    ]


@pytest.mark.parametrize("verdict", ["Pass", "Skip", "Warn", "Fail"])
def test_a_note_is_shown_whatever_the_verdict(tmp_path, verdict):
    saved(tmp_path, run_of(case("a", verdict, note="the loader answered")))
    assert "the loader answered" in "".join(junit_cases(tmp_path)["a"].itertext())
    assert load_run(tmp_path).cases[0].note == "the loader answered"


def test_junit_can_hold_failures_only(tmp_path):
    write_reports(
        run_of(case("a"), case("b", "Fail"), case("c", "Warn"), strict_warnings=True), tmp_path, True
    )
    assert list(junit_cases(tmp_path)) == ["b", "c"]


@pytest.mark.parametrize("name", ["junit.xml", "results.json", "failures.csv"])
def test_a_simulated_driver_is_marked(folder, name):
    assert "SIMULATED DRIVER" in (folder / name).read_text()


@pytest.mark.parametrize("verdict", ["Fail", "Crash", "Skip", "Warn"])
def test_hostile_text_survives(tmp_path, verdict):
    texts = dict.fromkeys(("observed", "output", "reason", "signal", "call"), HOSTILE)
    run = run_of(case("a", verdict, **texts), driver=identity(driver_name=HOSTILE), notes=[HOSTILE])
    saved(tmp_path, run)
    assert load_run(tmp_path) == run
    assert junit_cases(tmp_path)["a"].findtext("system-err").startswith(r'a\x00b\x1b[31m<&>"]]>\udcff\ufffe')
    assert "\x1b" not in failure_text(run.cases[0]) + "".join(identity_lines(run.identity))


def test_a_crash_and_a_suite_error_name_who_is_at_fault():
    crash, error, _, flake, *_ = run_with_every_status().cases
    assert failure_text(crash).endswith(
        "  signal    SIGSEGV\n  library   libacme.so\n  backtrace f\n            g"
    )
    assert "in the suite, not in the driver" in failure_text(error)
    assert "1 of 2 failed (50%)" in failure_text(flake)


def test_pictures_stay_in_their_folder_and_go_with_their_run(tmp_path):
    saved(tmp_path, run_of(case("a", "Fail", pictures={"seen": "aGk=", "../../x": "aGk="})))
    assert (tmp_path / "pictures/a.seen.png").read_bytes() == b"hi"
    assert len(list(tmp_path.glob("pictures/*.png"))) == 2
    (tmp_path / "pictures/mine.png").touch()
    saved(tmp_path, run_of(case("a")))
    assert os.listdir(tmp_path / "pictures") == ["mine.png"]


@pytest.mark.parametrize(
    ("run", "code"),
    [
        (run_of(case("a"), case("b", "Warn"), case("c", "Fail", "Flake"), case("d", "Skip")), 0),
        (run_of(case("a", "Crash", "ExpectedFail")), 0),
        (run_of(case("a", "Warn"), strict_warnings=True), 1),
        (run_of(case("a", "Pass", "UnexpectedImprovement")), 1),
        (run_of(case("a", "Fail"), complete=False), 1),
        (run_of(case("a"), complete=False), 2),
        (run_of(case("a", "Skip")), 2),
        (run_of(), 2),
        (run_of(case("a", "Fail"), case("b", "Missing", suite_error=True)), 3),
    ],
)
def test_exit_code(run, code):
    assert exit_code(run) == code


def test_each_run_gets_a_new_folder_and_latest_follows(tmp_path):
    folders = [claim_run_folder(None, tmp_path / "reports") for _ in range(3)]
    for each in folders:
        point_latest_at(each)
        release_run_folder(each)
    assert len(set(folders)) == 3
    assert (tmp_path / "reports/latest").resolve() == folders[-1]


def test_a_real_folder_named_latest_is_kept(tmp_path):
    (tmp_path / "latest").mkdir()
    point_latest_at(tmp_path / "run")
    assert not (tmp_path / "latest").is_symlink()


def test_two_runs_cannot_share_a_folder(tmp_path):
    script = (
        "import sys, pathlib, vkverdict.results.folder as f; f.claim_run_folder(pathlib.Path(sys.argv[1]), 0)"
    )
    other = [sys.executable, "-c", script, tmp_path]
    folder = claim_run_folder(tmp_path, tmp_path)
    assert b"another run is writing" in subprocess.run(other, cwd=CHECKOUT, capture_output=True).stderr
    release_run_folder(folder)
    assert subprocess.run(other, cwd=CHECKOUT).returncode == 0


def test_only_our_own_reports_are_overwritten(folder):
    release_run_folder(claim_run_folder(folder, folder))
    (folder / "results.json").write_text("{}")
    with pytest.raises(SetupError, match="not from a vkverdict run"):
        claim_run_folder(folder, folder)


@pytest.mark.parametrize("where", ["file", "file/below"])
def test_an_unwritable_folder_is_refused(tmp_path, where):
    (tmp_path / "file").touch()
    with pytest.raises(SetupError, match="cannot write reports"):
        claim_run_folder(tmp_path / where, tmp_path)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "f").write_text("old")
    monkeypatch.setattr(Path, "replace", full_disk)
    with pytest.raises(SetupError, match="No space left"):
        write_atomically(tmp_path / "f", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
