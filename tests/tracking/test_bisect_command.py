import pytest

from tests.plugin.small_runs import FIFO, ONE
from tests.results.made_up_runs import case, command, run_of, saved
from vkverdict.cli.bisect_command import verdict_on
from vkverdict.results.model import TEARDOWN


@pytest.fixture(autouse=True)
def in_a_drivers_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")


@pytest.mark.parametrize(("fault", "code"), [([], 0), (["--inject=fifo-missing"], 1)])
@pytest.mark.parametrize(
    "gate", ['baseline = "known.csv"', 'flakes = "flakes.txt"\nretries = 2\nsince = "old"']
)
def test_gate_settings_do_not_change_the_verdict(tmp_path, gate, fault, code):
    (tmp_path / "known.csv").write_text(f"{FIFO},Fail\n")
    (tmp_path / "flakes.txt").write_text("fifo\n")
    saved(tmp_path / "old", run_of(case(ONE)))
    (tmp_path / "vkverdict.toml").write_text(gate)
    assert command("bisect", "--driver=reference", "--case", FIFO, *fault) == code


@pytest.mark.parametrize(
    ("cases", "code"),
    [
        ([case("a"), case("b", "Missing", skip_kind="blocked")], 125),
        ([case("a", "Fail"), case("b", "Missing", skip_kind="blocked")], 1),
        ([case("a"), case(TEARDOWN, "Crash")], 1),
    ],
)
def test_missing_cases_and_teardown_crashes(tmp_path, cases, code):
    assert verdict_on(saved(tmp_path, run_of(*cases)), find_fix=False) == code
