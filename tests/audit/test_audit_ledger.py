"""Classing sentences, and comparing editions."""

from dataclasses import replace

import pytest
from audit_samples import cite, page, spec_of

from vkverdict.audit.as_markdown import coverage_table, readings
from vkverdict.audit.citations import pages_named_by
from vkverdict.audit.editions import Edition, compare
from vkverdict.audit.index import format_index, read_index
from vkverdict.audit.ledger import build_ledger, totals, unfounded_rules
from vkverdict.catalogue.model import Unobservable
from vkverdict.errors import SetupError

HOT = cite("It is hot.")
TWO_PAGES = {"vkBoil": "It is hot.", "vkPour": "It is hot."}


def classes(ledger, name):
    return [entry.classed for entry in ledger.accounts[name].entries]


def test_each_sentence_gets_its_class():
    spec = spec_of(vkBoil="To boil, call:\n\nA. B. C. D. E. F. G.\n\n.Valid Usage\n****\n  * H\n****")
    rules = {
        "a": {"sentences": cite("A.")},
        "b": {"sentences": cite("B.")},
        "c": {"sentences": cite("C."), "binds": "application"},
    }
    hidden = (Unobservable("needs eyes", cite("F.")),)
    catalogue = [page("vkBoil", rules, application=cite("D."), informative=cite("E."), unobservable=hidden)]
    ledger = build_ledger(catalogue, spec, {"vkBoil.a": ["vkBoil.a.xcb"]})
    expected = "informative tested open application application informative unobservable open application"
    assert classes(ledger, "vkBoil") == expected.split()
    assert ledger.accounts["vkBoil"].entries[1].cases == ("vkBoil.a.xcb",)
    assert ledger.problems == []
    assert totals(ledger.accounts.values()) == {
        "sentences": 9,
        "tested": 1,
        "application": 3,
        "informative": 2,
        "unobservable": 1,
        "open": 2,
    }
    assert "| vkBoil | 9 | 1 | 3 | 2 | 1 | 2 |" in coverage_table(ledger)
    assert "| vkBoil | 1 | needs eyes |" in coverage_table(ledger)


def test_a_must_needs_a_binding_sentence_or_a_reading_that_says_why_it_fails():
    spec = spec_of(vkBoil="It must boil. It should sing.\n\nNOTE: It must shine.")
    advice = cite("It should sing.")
    rules = {
        "bound": {"sentences": (*advice, *cite("It must boil."))},
        "restated": {"restates": "vkBoil.bound"},
        "advised": {"sentences": advice},
        "noted": {"sentences": cite("It must shine.")},
        "read": {"sentences": advice, "reading": "Any tune counts."},
        "argued": {"sentences": advice, "reading": "Silence is a Fail, since the pot then burns."},
        "lowered": {"sentences": advice, "level": "should"},
    }
    boil = page("vkBoil", rules)
    unfounded = unfounded_rules(build_ledger([boil], spec, {}), boil.requirements.values())
    assert unfounded == ["vkBoil.advised", "vkBoil.noted", "vkBoil.read"]


def test_the_catalogue_overrides_the_class_of_a_note():
    catalogue = [page("vkBoil", {"hot": {"sentences": HOT}})]
    ledger = build_ledger(catalogue, spec_of(vkBoil="NOTE: It is hot."), {"vkBoil.hot": ["a.case"]})
    assert classes(ledger, "vkBoil") == ["tested"]


def test_an_entry_does_not_classify_the_same_text_on_another_page():
    ledger = build_ledger([page("vkBoil", informative=HOT)], spec_of(**TWO_PAGES), {})
    assert (classes(ledger, "vkBoil"), classes(ledger, "vkPour")) == (["informative"], ["open"])


def test_a_citation_may_name_another_page():
    catalogue = [page("vkBoil", {"hot": {"sentences": (f"vkPour:{HOT[0]}",)}})]
    ledger = build_ledger(catalogue, spec_of(**TWO_PAGES), {"vkBoil.hot": ["a.case"]})
    assert (classes(ledger, "vkBoil"), classes(ledger, "vkPour")) == (["open"], ["tested"])
    assert pages_named_by(catalogue) == {"vkBoil", "vkPour"}


def test_a_citation_needs_no_page_if_only_one_page_has_the_sentence():
    catalogue = [page("vkStir", {"hot": {"sentences": HOT}})]
    ledger = build_ledger(catalogue, spec_of(vkStir="Stir.", vkBoil="It is hot."), {"vkStir.hot": ["a.case"]})
    assert classes(ledger, "vkBoil") == ["tested"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (page("vkStir", {"hot": {"sentences": HOT}}), "one of vkBoil, vkPour"),
        (page("vkBoil", informative=cite("Stir.")), "is not on the page vkBoil"),
        (page("vkBoil", informative=("0123456789",)), "0123456789 matches no sentence"),
        (page("vkBoil", informative=HOT, application=HOT), "conflicting"),
        (page("vkBoil", {"hot": {"sentences": HOT}}, application=HOT), "conflicting"),
        (page("vkBoyl"), "no page of that name"),
    ],
)
def test_a_wrong_entry_is_a_problem(entry, message):
    (problem,) = build_ledger([entry], spec_of(**TWO_PAGES, vkStir="Stir."), {}).problems
    assert message in problem.message


def test_a_sentence_may_bind_both_sides():
    rules = {"ours": {"sentences": HOT, "binds": "application"}, "theirs": {"sentences": HOT}}
    ledger = build_ledger(
        [page("vkBoil", rules)], spec_of(vkBoil="It is hot."), {"vkBoil.theirs": ["a.case"]}
    )
    assert (classes(ledger, "vkBoil"), ledger.problems) == (["tested"], [])


def through_the_index(spec, folder):
    (folder / "index.json").write_text(format_index(spec))
    return read_index(folder / "index.json")


def test_the_index_keeps_the_classes_and_none_of_the_text(tmp_path):
    spec = spec_of(vkBoil="To boil, call:\n\nIt is hot.")
    assert classes(build_ledger([], through_the_index(spec, tmp_path), {}), "vkBoil") == [
        "informative",
        "open",
    ]
    assert "hot" not in format_index(spec)


@pytest.mark.parametrize("text", ["", "[]", '{"edition": "0.1", "pages": {}}'])
def test_a_damaged_index_says_how_to_regenerate_it(tmp_path, text):
    (tmp_path / "index.json").write_text(text)
    with pytest.raises(SetupError, match="generate --spec DIR"):
        read_index(tmp_path / "index.json")


def edition(spec, complete=True):
    catalogue = [page("vkBoil", {"sings": {"sentences": cite("The kettle must sing when it boils.")}})]
    return Edition(
        "an edition", build_ledger(catalogue, spec, {"vkBoil.sings": ["vkBoil.sings.xcb"]}), complete
    )


@pytest.mark.parametrize("old_has_text", [True, False])
def test_editions_differ_by_added_changed_moved_and_removed_sentences(tmp_path, old_has_text):
    old = spec_of(vkBoil="Gone. Same\nwords. The kettle must sing when it boils. End. Roams.", vkPour="Pour.")
    new = spec_of(vkBoil="Same words. The kettle may sing when it boils. End.", vkPour="Fresh. Pour. Roams.")
    comparison = compare(edition(old if old_has_text else through_the_index(old, tmp_path)), edition(new))
    assert [(each.kind, each.sides[-1].fingerprint, each.cases) for each in comparison.changes] == [
        ("changed", *cite("The kettle may sing when it boils."), ["vkBoil.sings.xcb"]),
        ("added", *cite("Fresh."), []),
        ("moved", *cite("Roams."), []),
        ("removed", *cite("Gone."), []),
    ]


def test_a_promoted_page_is_compared_with_the_page_of_its_old_name():
    old, new = spec_of(VkUrnEXT="VkUrnEXT holds tea."), spec_of(VkUrnKHR="VkUrnKHR holds tea.")
    assert [change.kind for change in compare(edition(old), edition(new)).changes] == ["changed"]


def test_a_page_that_an_incomplete_checkout_lacks_is_not_called_new():
    old, new = spec_of(vkBoil="It is hot."), spec_of(**TWO_PAGES)
    assert compare(edition(old), edition(new)).totals["added"] == 1
    comparison = compare(edition(old, complete=False), edition(new))
    assert (comparison.changes, comparison.not_compared) == ([], ["vkPour"])


def test_a_reading_is_listed_once_and_stays_text():
    general = page("arrays", {"full": {"reading": "VK_A is <b>not</b> *p|q*."}, "plain": {}})
    restated = page("vkBoil")
    restated.requirements["full"] = replace(
        general.requirements["full"], page="vkBoil", restates="arrays.full"
    )
    text = readings([general, restated])
    assert text.count(r"VK_A is \<b\>not\</b\> \*p\|q\*.") == 1
    assert "vkBoil" not in text
    assert "### plain" not in text
