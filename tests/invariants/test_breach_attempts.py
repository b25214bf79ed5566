"""A breach is excused, retried and shown as a case is, and leaves the case that met it alone."""

import json
from functools import reduce
from itertools import permutations

import pytest

from tests.results.made_up_runs import case, command, run_of, saved
from vkverdict.gate.attempts import Attempt, conclude_breaches, run_attempts
from vkverdict.gate.breaches import shown_of
from vkverdict.gate.policy import Gate

NAME = "vkA.rule.any-case"


def attempt_from(word):
    """As in "Pass+breach+changed"."""
    verdict, *evidence = word.split("+")
    breaches = [case(NAME, "Fail", met_in="a")] if "breach" in evidence else []
    return Attempt(case("a", verdict), change="changed" * ("changed" in evidence), breaches=breaches)


@pytest.mark.parametrize(
    ("gate", "script", "own", "of_breach"),
    [
        (Gate(), "Pass+breach", "Pass", "Fail"),
        (Gate(), "Pass+breach+changed Pass", "Pass", "Flake"),
        (Gate(), "Pass+breach+changed Pass+breach+changed Pass+breach+changed", "Pass", "Fail"),
        (Gate(), "Pass+breach+changed Fail", "Fail", "Flake"),
        (Gate(retries=1), "Pass+breach Pass+breach", "Pass", "Fail"),
        (Gate(retries=1), "Pass+breach Pass Pass", "Pass", "Flake"),
        (Gate(retries=1), "Pass+breach Pass Pass+breach", "Pass", "Fail"),
        (Gate(retries=1), "Pass+breach Crash", "Crash", "Fail"),
        (Gate(repeat=3), "Pass Pass+breach Pass", "Pass", "Fail"),
    ],
)
def test_attempts(gate, script, own, of_breach):
    words, made = iter(script.split()), []
    result = run_attempts(made, lambda place: attempt_from(next(words)), gate)
    (breach,) = conclude_breaches(made, gate)
    assert (result.label, breach.label, breach.met_in, list(words)) == (own, of_breach, "a", [])


def test_the_worst_result_and_then_the_first_name_is_shown_in_any_order():
    flake, known = case(NAME, "Fail", "Flake", met_in="a"), case(NAME, "Fail", "ExpectedFail", met_in="b")
    red, later = case(NAME, "Fail", met_in="c"), case(NAME, "Fail", met_in="d")
    assert {reduce(shown_of, order).met_in for order in permutations([flake, known, red, later])} == {"c"}
    assert shown_of(flake, known) is shown_of(known, flake) is known


RUNS = {
    "clean": run_of(case("a"), case("b"), started="2026-01-01"),
    "broken": run_of(
        case("a", breaches=[NAME]), case("b"), case(NAME, "Fail", met_in="a"), started="2026-01-02"
    ),
    "fixed": run_of(case("a"), case("b"), started="2026-01-03"),
}


@pytest.mark.parametrize(
    ("old", "new", "section"),
    [
        (RUNS["clean"], RUNS["broken"], "regressions"),
        (RUNS["broken"], RUNS["fixed"], "fixes"),
        (RUNS["broken"], run_of(case("b")), "lost_coverage"),
    ],
)
def test_diff_takes_an_absent_breach_for_a_pass_only_if_its_case_ran(tmp_path, capsys, old, new, section):
    command("diff", saved(tmp_path / "old", old), saved(tmp_path / "new", new), "--format=json")
    assert NAME in [change["name"] for change in json.loads(capsys.readouterr().out)[section]]


def test_history_shows_when_a_breach_began_and_ended(tmp_path, capsys):
    narrow = run_of(case("b"), started="2026-01-02T12:00")
    for name, run in {**RUNS, "narrow": narrow}.items():
        saved(tmp_path / name, run)
    assert command("history", tmp_path, "--format=json") == 0
    [history] = json.loads(capsys.readouterr().out)["drivers"][0]["cases"]
    assert [history[key]["source"] for key in ("last_passing", "first_failing", "fixed_in")] == list(RUNS)
