"""The search through combinations, on drivers that are only a function from a scenario to a verdict."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vkverdict.results.model import CaseResult, Status
from vkverdict.running.attempter import HostAttempt
from vkverdict.running.search import MOST_FAILURES, Search
from vkverdict.scenarios.description import Offer
from vkverdict.scenarios.options import PLAIN
from vkverdict.scenarios.pairs import PairCover

CREATE = {"format": ["a", "b"], "usage": ["c", "d", "e"], "mode": ["f"], "hand-over": ["keep-old"]}
FRAMES = {"ids": ["id", "id-null"], "switch": ["tour"], "timing": ["ext", "ext-null"], "fence": ["given"]}
OFFER = Offer({"family": ["1"]}, {"create": CREATE, "frames": FRAMES}, 1, [{"format": "b", "usage": "e"}])


def searched(*defects, verdict=Status.CRASH, is_defect=None, seconds=3600):
    """Also returns the choices of each scenario that passed. A defect is a dictionary of values."""
    passed = []

    def play(scenario):
        choices = scenario.choices()
        if any(one.items() <= choices for one in defects) or (is_defect and is_defect(scenario)):
            return HostAttempt(CaseResult("", verdict))
        passed.append(choices)
        return HostAttempt(CaseResult("", Status.PASS))

    (search := Search(OFFER, play)).run(seconds)
    return search, passed


def pairs_in(row):
    return set(map(frozenset, itertools.combinations(row, 2)))


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(1, 4), min_size=2, max_size=7), st.data())
def test_every_pair_that_is_allowed_is_covered_and_no_other(lengths, data):
    values = {f"option {n}": list("abcd"[:length]) for n, length in enumerate(lengths)}
    choices = [(option, value) for option, own in values.items() for value in (*own, PLAIN)]
    pairs = [pair for pair in itertools.combinations(choices, 2) if pair[0][0] != pair[1][0]]
    conflicts = data.draw(st.lists(st.sampled_from(pairs), max_size=5))
    cover, covered = PairCover(values, map(dict, conflicts), slow=["option 0"]), set()
    while row := cover.next_row():
        cover.note_covered(row)
        covered |= pairs_in(row.items())
    assert covered == set(map(frozenset, pairs)) - set(map(frozenset, conflicts))


def test_far_fewer_scenarios_are_played_than_there_are_combinations():
    search, passed = searched()
    assert (search.failures, search.shortfall) == ([], "")
    assert len(passed) < 30


@pytest.mark.parametrize("verdict", [Status.CRASH, Status.TIMEOUT, Status.FAIL])
def test_each_defect_is_reduced_and_hides_no_other_pair(verdict):
    defects = {
        "usage": {"usage": "d"},
        "ids-with-timing": {"ids": "id-null", "timing": "ext"},
        "ids-with-switch": {"ids": "id", "switch": "tour"},
        "queue-with-timing": {"family": "1", "timing": "ext-null"},
    }
    search, passed = searched(*defects.values(), verdict=verdict)
    assert {found.variant: found.values for found in search.failures} == defects
    covered = set().union(*map(pairs_in, passed))
    for ids, usage in itertools.product(FRAMES["ids"], "ce"):
        assert {("ids", ids), ("usage", usage)} in covered


def test_a_failure_of_the_plain_scenario_ends_the_search():
    search, passed = searched({})
    assert ([found.variant for found in search.failures], passed) == (["plain"], [])


def test_a_broken_value_is_not_blamed_on_the_hand_over_that_leads_to_it():
    for value in CREATE["usage"]:
        search, _ = searched({"usage": value})
        assert [found.values for found in search.failures] == [{"usage": value}]


def test_a_defect_of_the_hand_over_itself_is_blamed_on_it():
    def changes_format(scenario):
        return len({step.options.get("format") for step in scenario.steps if step.action == "create"}) > 1

    search, _ = searched(is_defect=changes_format)
    assert [(found.variant, found.values) for found in search.failures] == [
        ("hand-over", {"change": "format"})
    ]


@pytest.mark.parametrize("verdict", [Status.CRASH, Status.FAIL])
def test_a_failure_that_does_not_come_again_is_kept(verdict):
    numbers = itertools.count()
    search, _ = searched(is_defect=lambda _: next(numbers) == 3, verdict=verdict)
    assert [(found.variant, found.attempt.result.verdict) for found in search.failures] == [
        ("unreduced", verdict)
    ]


def test_a_breach_is_reduced_and_its_values_are_still_played():
    with_fence = []

    def play(scenario):
        has_fence = ("fence", "given") in scenario.choices()
        with_fence.append(has_fence)
        return HostAttempt(CaseResult("", Status.PASS), met=[CaseResult("breach", Status.FAIL)] * has_fence)

    (search := Search(OFFER, play)).run(3600)
    assert (search.failures, search.breaches["breach"].values) == ([], {"fence": "given"})
    assert search.passes["fence-with-timing"]


def test_a_search_that_is_cut_short_says_how_much_is_left():
    search, passed = searched(seconds=-1)
    assert passed == []
    assert search.shortfall.endswith("were left when the time was up.")


def test_a_search_gives_up_on_a_driver_that_keeps_failing(monkeypatch):
    monkeypatch.setattr("vkverdict.running.search.MOST_FAILURES", 2)
    search, _ = searched(*({"usage": value} for value in CREATE["usage"]))
    assert len(search.failures) == 2 < MOST_FAILURES
    assert search.shortfall.endswith("when 2 scenarios had failed.")
