"""The comparison that a failing `expect` records, using values that remember where they came from."""

import pytest

from vkverdict.api import vk
from vkverdict.api.journal import Journal, JournalEntry
from vkverdict.api.origins import Listed, Place, traced
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing import Finding, expect, expect_equal, expect_in, expect_none
from vkverdict.testing.verbs import checking

CALL, OTHER_CALL = JournalEntry({"id": 7}, []), JournalEntry({"id": 9, "gave": {"pCount": 2}}, [])
WIDTH, HEIGHT = ["output", 7, "pExtent.width"], ["output", 7, "pExtent.height"]
ELEMENT, LENGTH = ["output", 9, "pModes[i]"], ["length", ["output", 9, "pModes"]]


def extent(width=4, height=0):
    found = Struct("VkExtent2D", width=width, height=height)
    found._place = Place(CALL, "pExtent")
    return found


def modes():
    listed = Listed(traced(mode, Place(OTHER_CALL, f"pModes[{mode}]")) for mode in (0, 1))
    listed.place = Place(OTHER_CALL, "pModes")
    return listed


def holds_of(test):
    with checking(), pytest.raises(Finding) as failure:
        test(extent())
    return failure.value.comparison.claim.get("holds")


@pytest.mark.parametrize(
    ("test", "holds"),
    [
        (lambda e: expect(e.height >= 1, "", e.height), [">=", HEIGHT, 1]),
        (lambda e: expect(e.width & 3, "", e.width), ["!=", ["&", WIDTH, 3], 0]),
        (
            lambda e: expect(e.width == 0 or e.width <= e.height + 1, "", e.width),
            ["||", ["==", WIDTH, 0], ["<=", WIDTH, ["+", HEIGHT, 1]]],
        ),
        (lambda e: expect_equal((e.width, e.height), (4, 2)), ["==", HEIGHT, 2]),
        (lambda e: expect_equal(extent(height=UNWRITTEN), e), ["written", HEIGHT]),
        (lambda e: expect_none([one for one in [e] if not one.height], ""), ["!=", HEIGHT, 0]),
        (
            lambda e: expect_none([one for one in [e.width] if one not in modes()], ""),
            ["any", LENGTH, ["==", ELEMENT, WIDTH]],
        ),
        (
            lambda _: expect_in(vk.VK_PRESENT_MODE_FIFO_KHR, modes()),
            ["any", LENGTH, ["||", ["==", ELEMENT, "VK_PRESENT_MODE_FIFO_KHR"]]],
        ),
    ],
)
def test_a_plain_test_records_its_comparison(test, holds):
    recorded = holds_of(test)
    # Which side of == a list's element is on is up to Python.
    assert recorded == holds or recorded == [*holds[:2], ["==", WIDTH, ELEMENT]]


@pytest.mark.parametrize(
    "test",
    [
        lambda e: expect(e.width == 4 and False, "a picture", "4 of 16 pixels differ"),
        lambda e: expect(e.width == 4 and False, "a picture", f"{e.width} pixels differ"),
        lambda e: expect_equal(len(str(e)), e.width),
        lambda e: (expect(e.width == 4, "", e.width), expect(False, "", e.width)),
    ],
)
def test_a_comparison_that_did_not_decide_the_verdict_is_not_recorded(test):
    assert holds_of(test) is None


def test_traced_numbers_act_as_numbers():
    width = extent().width
    assert (width + 1, [0] * width, f"{width:02}", repr(width), {4: "a"}[width]) == (
        5,
        [0] * 4,
        "04",
        "4",
        "a",
    )
    journal = Journal()
    with journal.event("resize window", size=[width, width]):
        assert journal.records()[0]["size"] == [4, 4]
