"""--suite, and tests that belong to no suite."""

import json
from xml.etree import ElementTree

import pytest

from tests.documented import write_private_suite
from tests.plugin.small_runs import FIFO, MODES
from tests.results.made_up_runs import command
from tests.rig import run_cli, run_suite

OWN = f"{MODES}.acme-lists-mailbox.headless"
PAGE = f"cases/{MODES}.toml"


@pytest.fixture
def acme(tmp_path):
    (tmp_path / "with space").mkdir()
    return write_private_suite(tmp_path / "with space")


def statuses(folder):
    return {
        case["name"]: case["status"] for case in json.loads((folder / "results.json").read_text())["cases"]
    }


@pytest.mark.slow
def test_its_cases_are_run_gated_and_reported(acme, tmp_path):
    (tmp_path / "known.csv").write_text(f"{OWN},Fail\n")
    options = ["--driver=reference", "--inject=fifo-only", "--suite", acme, "--case", OWN, "--case", FIFO]
    red = run_suite(*options)
    assert (red.exit_code, red.statuses) == (1, {OWN: "Fail", FIFO: "Pass"})
    assert "Our driver offers MAILBOX" in (red.folder / "junit.xml").read_text()
    gated = run_suite(*options, "--baseline", tmp_path / "known.csv", "-n", "2")
    assert (gated.exit_code, gated.statuses) == (0, {OWN: "ExpectedFail", FIFO: "Pass"})
    assert gated.results["notes"] == []
    for run in (red, gated):
        assert f"'--suite={acme}'" in run.cases[OWN]["rerun"]
        assert command("report", run.folder, "-o", tmp_path / "report.html") == 0
        assert "Our driver offers MAILBOX" in (tmp_path / "report.html").read_text()


def test_the_config_file_names_it_from_inside_the_suite(acme):
    (acme / "vkverdict.toml").write_text('suite = "."\ndriver = "reference"\nreport-dir = "out"\n')
    (acme / "cts/helpers.py").write_text("WANTED = 1\n")
    with (acme / "cts/test_modes.py").open("a") as test:
        test.write("from .helpers import WANTED\n")
    assert OWN in run_cli("list", cwd=acme).stdout.split()
    assert "Our driver offers MAILBOX" in run_cli("explain", OWN, cwd=acme).stdout
    assert run_cli("run", "cts/test_modes.py", cwd=acme).exit_code == 0
    assert all(".acme-" in name for name in statuses(acme / "out"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        (
            PAGE,
            '[requirement.fifo-is-listed]\nstatement = "S."',
            f"another suite has the requirement {MODES}.fifo",
        ),
        (
            "cts/test_twice.py",
            f'from vkverdict.testing import *\ntest_a = requirement("{MODES}.fifo-is-listed")(print)',
            "both make the case",
        ),
        ("cts/test_plain.py", "def test_plain(): assert False", "test_plain is not a case"),
        ("cts/test_broken.py", "\nimport no_such_module", "test_broken.py:2: ModuleNotFoundError"),
        ("cts/test_syntax.py", "def (", "SyntaxError"),
        ("cases/vkOther.toml", "[requirement.a]", "vkOther.toml"),
        ("registry.tsv", "vkCreateDevice []", "registry.tsv:1"),
    ],
    ids=lambda value: value if "/" in value and "\n" not in value else "",
)
def test_a_fault_in_it_ends_the_run_whatever_is_selected(acme, file, text, message):
    (acme / file).write_text(text)
    run = run_suite("--driver=reference", "--suite", acme, "--case", FIFO)
    assert run.exit_code >= 2
    assert message in run.output and "Traceback" not in run.output


def test_its_tests_do_not_pass_in_silence_without_the_option(acme, tmp_path):
    run = run_suite("--driver=reference", "--case", FIFO, acme / "cts")
    assert run.exit_code >= 2 and f"add --suite {acme}" in run.output
    stray = (acme / "cts/test_tiles.py").rename(tmp_path / "test_stray.py")
    stray.write_text(
        f'from vkverdict.testing import *\ntest_a = requirement("{MODES}.fifo-is-listed")(print)'
    )
    run = run_suite("--driver=reference", "--case", FIFO, stray)
    assert run.exit_code == 1 and "only in a suite" in (run.folder / "junit.xml").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("workers", [[], ["-n", "2"]])
def test_a_plain_pytest_test_is_in_every_report(tmp_path, workers):
    (tmp_path / "test_plain.py").write_text("def test_bad(): assert 1 == 2\ndef test_good(): pass")
    run = run_suite("--driver=reference", "--case", FIFO, tmp_path / "test_plain.py", *workers)
    assert (run.exit_code, sorted(run.statuses.values())) == (1, ["Fail", "Pass", "Pass"])
    (failure,) = ElementTree.parse(run.folder / "junit.xml").iter("failure")
    assert "test_bad" in failure.text and "1 == 2" in failure.text


def test_a_wrong_argument_is_an_error_in_the_users_test(acme):
    path = acme / "cts/test_modes.py"
    path.write_text(path.read_text().replace("surface.present_modes()", "surface.gpu.call('vkCreateDevice')"))
    run = run_suite("--driver=reference", "--suite", acme, "--case", OWN)
    assert run.exit_code == 3
    assert f"error in your test, at {path}:{len(path.read_text().splitlines())}, " in run.stdout
    assert "TypeError: vkCreateDevice takes 4 arguments" in run.stdout
    assert "report it" not in run.stdout and "Traceback" not in run.output
