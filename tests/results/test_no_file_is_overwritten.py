"""No command changes a file that the user did not name as its output."""

import pytest

from tests.plugin.small_runs import REFERENCE
from tests.results.made_up_runs import case, command, run_of, saved
from tests.rig import run_cli

OTHERS = {
    "junit.xml": '<testsuites><testsuite name="pytest"/></testsuites>',
    "junit.xml.earlier": "<testsuites/>",
    "results.csv": "dEQP-VK.api.smoke.triangle,Pass,0.1\n",
    "failures.csv": "# Bug 7.\nvkA.one,Fail\n",
    "unfinished.jsonl": "{}\n",
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path):
    return saved(tmp_path / "earlier", run_of(case("vkA.one", "Fail")))


@pytest.mark.parametrize(
    "others",
    [
        [run_of(case("vkA.one"))],
        [run_of(case("vkA.two"))],
        [run_of(case("vkA.one"), shard="1/2")],
        [run_of(case("vkA.two")), run_of(case("vkA.three"))],
        [run_of(case("vkA.one")), run_of(case("vkA.one"))],
    ],
)
def test_merge_with_out_forgotten(tmp_path, earlier, capsys, others):
    before, folders = contents(earlier), [saved(tmp_path / str(n), run) for n, run in enumerate(others)]
    assert command("merge", earlier, *folders) == 2
    assert contents(earlier) == before
    assert "error" in capsys.readouterr().err


def test_merge_may_replace_its_own_output_and_that_of_an_earlier_release(tmp_path, earlier):
    parts = [saved(tmp_path / name, run_of(case(f"vkA.{name}"))) for name in ("one", "two")]
    assert [command("merge", earlier, *some) for some in (parts, parts, parts[:1])] == [0, 0, 0]
    assert command("merge", earlier, parts[1]) == 2


@pytest.mark.parametrize("more", [[], ["--no-such-option"], ["--retries=-1"]])
@pytest.mark.parametrize("how", ["option", "link", "config"])
def test_a_baseline_in_the_report_folder(tmp_path, earlier, how, more):
    before = contents(earlier)
    (tmp_path / "link.csv").symlink_to(earlier / "failures.csv")
    (tmp_path / "gate.toml").write_text('baseline = "earlier/failures.csv"')
    named = {"option": "--baseline=earlier/failures.csv", "link": "--baseline=link.csv"}
    run = run_cli(
        "run", *REFERENCE, named.get(how, "--config=gate.toml"), "--report-dir=earlier", *more, cwd=tmp_path
    )
    assert (run.exit_code, contents(earlier)) == (4, before)
    assert more or "failures.csv is an input of this run" in run.stderr


@pytest.mark.parametrize("more", [[], ["--no-such-option"]])
def test_the_run_of_since_in_the_report_folder(earlier, more):
    before = contents(earlier)
    run = run_cli("run", *REFERENCE, "--since", earlier, "--report-dir", earlier, *more)
    assert (run.exit_code, contents(earlier)) == (4, before)


@pytest.mark.parametrize("name", OTHERS)
def test_another_tools_file_beside_our_results(earlier, name):
    (earlier / name).write_text(OTHERS[name])
    before = contents(earlier)
    run = run_cli("run", *REFERENCE, "--report-dir", earlier)
    assert (run.exit_code, contents(earlier)) == (4, before)
    assert f"{name} is not from a vkverdict run" in run.stderr


def test_a_folder_can_be_used_again_also_with_pytests_own_junit_file_in_it(tmp_path):
    options = [*REFERENCE, "--inject=fifo-missing", "--report-dir=out"]
    for more in ([], [], ["--junitxml=out/junit.xml"], ["--junitxml=out/junit.xml"]):
        assert run_cli("run", *options, *more, cwd=tmp_path).exit_code == 1
