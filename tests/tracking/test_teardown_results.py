"""A run lists its teardown only if that failed."""

import json

import pytest

from tests.results.made_up_runs import case, command, run_of, saved
from vkverdict.results.model import TEARDOWN

RUNS = {
    "clean": run_of(case("a"), started="2026-01-01"),
    "crashed": run_of(case("a"), case(TEARDOWN, "Crash"), started="2026-01-02"),
    "stopped": run_of(case("a"), started="2026-01-03", complete=False),
    "fixed": run_of(case("a"), started="2026-01-04"),
}


@pytest.fixture(autouse=True)
def runs(tmp_path):
    for name, run in RUNS.items():
        saved(tmp_path / name, run)


@pytest.mark.parametrize(
    ("old", "new", "section", "code"),
    [
        ("clean", "crashed", "regressions", 1),
        ("crashed", "fixed", "fixes", 0),
        ("crashed", "stopped", "lost_coverage", 1),
    ],
)
def test_diff(tmp_path, capsys, old, new, section, code):
    assert command("diff", tmp_path / old, tmp_path / new, "--format=json") == code
    assert [change["name"] for change in json.loads(capsys.readouterr().out)[section]] == [TEARDOWN]


def test_history(tmp_path, capsys):
    assert command("history", tmp_path, "--format=json") == 0
    [history] = json.loads(capsys.readouterr().out)["drivers"][0]["cases"]
    points = [history[key]["source"] for key in ("last_passing", "first_failing", "fixed_in")]
    assert (history["name"], history["runs"], points) == (TEARDOWN, 3, ["clean", "crashed", "fixed"])
