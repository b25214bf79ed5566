"""From AsciiDoc to pages of fingerprinted sentences."""

import textwrap

import pytest
from audit_samples import WSI_FILE, pages_of, preprocessed, refpage, write_spec

from vkverdict.audit.checkout import Checkout
from vkverdict.audit.sentences import Kind, fingerprint, plain_text, split_sentences
from vkverdict.errors import SetupError


def sentences(source):
    return [sentence for page in pages_of(source).values() for sentence in page.sentences]


def texts(source):
    return [sentence.text for sentence in sentences(source)]


@pytest.mark.parametrize(
    ("directive", "kept"),
    [
        ("ifdef::VK_KHR_kettle", True),
        ("ifndef::VK_VERSION_1_4", False),
        ("ifdef::VKSC_VERSION_1_0", False),
        ("ifndef::VKSC_VERSION_1_0", True),
        ("ifdef::VKSC_VERSION_1_0,VK_KHR_kettle", True),
        ("ifdef::VKSC_VERSION_1_0+VK_KHR_kettle", False),
        ("ifndef::VKSC_VERSION_1_0,VK_KHR_kettle", False),
        ("ifndef::VKSC_VERSION_1_0+VK_KHR_kettle", True),
        ("ifdef::editing-notes", False),
    ],
)
def test_conditionals_in_block_and_inline_form(tmp_path, directive, kept):
    lines = preprocessed(tmp_path, f"{directive}[]\nblock\nendif::[]\n{directive}[in[line]]\nafter")
    assert lines == (["block", "in[line]", "after"] if kept else ["after"])


def test_nothing_inside_a_false_conditional_is_kept(tmp_path):
    source = "ifdef::hidden[]\nifdef::VK_A[]\na\nendif::VK_A[]\nifdef::VK_A[b]\nc\nendif::hidden[]\nd"
    assert preprocessed(tmp_path, source) == ["d"]


def test_includes_take_tags_and_attributes_and_skip_generated_files(tmp_path):
    shared = "no\n// tag::lid[]\nShut {refpage}.\n// end::lid[]\nno\n"
    source = ":refpage: vkBoil\ninclude::{chapters}/lid.adoc[tag=lid]\ninclude::{generated}/api.adoc[]\n"
    assert preprocessed(tmp_path, source, {"chapters/lid.adoc": shared}) == ["Shut vkBoil."]


def test_comments_are_dropped(tmp_path):
    assert preprocessed(tmp_path, "a\n// b\n////\nc\n////\nd") == ["a", "d"]


def test_an_include_that_is_absent_or_outside_the_checkout_is_reported(tmp_path):
    (tmp_path / "private.adoc").write_text("Private.")
    source = "Text.\n\ninclude::{chapters}/gone.adoc[]\ninclude::../../../private.adoc[]\n"
    checkout = write_spec(tmp_path / "spec", source)
    assert [each.text for each in checkout.find("preamble").sentences] == ["Text."]
    assert checkout.missing_includes == {"chapters/gone.adoc", "../../../private.adoc"}


def test_an_endless_include_is_an_error(tmp_path):
    with pytest.raises(SetupError, match="includes itself"):
        preprocessed(tmp_path, "include::wsi.adoc[]")


@pytest.mark.parametrize(
    ("source", "plain"),
    [
        ("pname:pCup must: not be `NULL`", "pCup must not be NULL"),
        ("slink:VkCup::pname:size is undefined:.", "VkCup::size is undefined."),
        ("see <<tea-time, Tea\nTime>> or <<urns>>", "see Tea Time or urns"),
        ("is [eq]#(0,\n0)#, _very_ *hot*", "is (0, 0), very hot"),
        ("a _pname:pNext list_ of ftext:vkBoil* and ftext:vkPour*", "a pNext list of vkBoil* and vkPour*"),
        ("[[anchor]] ename:VK_TOO_HOT_KHR", "VK_TOO_HOT_KHR"),
    ],
)
def test_markup_is_removed_from_the_text(source, plain):
    assert plain_text(source) == plain


@pytest.mark.parametrize(
    "expected",
    [
        ["It boils.", "pCup is filled.", "Why?", "Nobody knows"],
        ["Use a pot, e.g. Brown Betty, i.e. a round one.", "Pour."],
        ["Cups, mugs, etc. are warmed.", "So are jugs, etc.", "Version 1.2 says so."],
        ["Wait (it is hot. Very hot) a while.", "(Then drink.)", "Done."],
    ],
)
def test_sentences_end_where_a_reader_would_end_them(expected):
    assert split_sentences(" ".join(expected)) == expected


def test_fingerprints_never_change():
    assert fingerprint("The kettle must boil.") == "7040556f49"


def test_rewrapping_changes_nothing_and_rewording_does():
    source = "The pname:kettle must: boil - at 100. It may: sing (e.g. <<songs,a song>>) at [eq]#(1, 2)#."
    original = sentences(source)
    assert len(original) == 2
    for width in range(1, len(source)):
        assert sentences(textwrap.fill(source, width, break_long_words=False)) == original
    assert sentences(source.replace("must:", "should:"))[0].fingerprint != original[0].fingerprint


def test_list_items_are_split_apart():
    assert texts("Bring:\n\n  * a cup\n  * a pot.\n    Warm it.\n  ** its lid\n  . milk") == [
        "Bring:",
        "a cup",
        "a pot.",
        "Warm it.",
        "its lid",
        "milk",
    ]


def test_listings_formulas_and_titles_are_not_sentences():
    source = (
        ".Title\n[source,c]\n----\nboil(); // Now.\n--\n----\n\n[latexmath]\n++++\nx.\n++++\n[[a]]\nText."
    )
    assert texts(source) == ["Text."]


def test_a_table_gives_a_sentence_for_each_row_below_its_header():
    source = (
        '[options="header"]\n|====\n| Tea | Heat\n| Green | 80\n| Black |\n100,\n\nor so\n2+| None\n|===='
    )
    assert texts(source) == ["Green | 80", "Black | 100, or so", "None"]


def test_a_valid_usage_statement_is_one_unit_with_its_own_list():
    source = (
        ".Valid Usage\n****\n  * [[VUID-vkBoil-pot-00001]]\n    Fill it. Use either:\n  ** tap\n  ** well\n"
        "  * [[VUID-vkBoil-lid-00002]]\n    Shut it\n****\nAfter."
    )
    assert [(each.vuid, each.kind, each.text) for each in sentences(source)] == [
        ("VUID-vkBoil-pot-00001", Kind.VALID_USAGE, "Fill it. Use either: tap well"),
        ("VUID-vkBoil-lid-00002", Kind.VALID_USAGE, "Shut it"),
        ("", Kind.BINDING, "After."),
    ]


def test_notes_and_lead_ins_are_distinguished_from_prose():
    source = "To boil, call:\n\nThe pot is defined as:\n\n[NOTE]\n.Note\n====\nHot.\n====\nThe rules are:"
    assert [each.kind for each in sentences(source)] == [Kind.LEAD_IN, Kind.LEAD_IN, Kind.NOTE, Kind.BINDING]


@pytest.mark.parametrize(
    ("text", "binds"),
    [
        ("The kettle must whistle.", True),
        ("When it is dry, the kettle stops.", True),
        ("heat is the temperature, and will be at least one.", True),
        ("Calls may block, but must end.", True),
        ("heat is the temperature.", False),
        ("lid specifies whether it is shut.", False),
        ("The kettle should whistle.", False),
        ("The kettle may whistle.", False),
        ("Kettles are intended to be quick.", False),
        ("Applications must fill the kettle.", False),
    ],
)
def test_a_duty_or_a_description_binds_and_a_definition_or_a_choice_does_not(text, binds):
    assert [each.kind for each in sentences(text)] == [Kind.BINDING if binds else Kind.PROSE]


def test_pages_are_refpages_or_sections_and_repeated_headings_differ():
    boil = refpage("vkBoil", "=== Inner\n\nInside.")
    source = (
        f"== Making\n\n=== Tea Pots\n\nBefore.\n\n{boil}After.\n\n"
        "== Asking\n\n=== Tea Pots\n\nAgain.\n\n== Asking\n\nOnce more."
    )
    assert {name: [each.text for each in page.sentences] for name, page in pages_of(source).items()} == {
        "tea-pots": ["Before.", "After."],
        "vkBoil": ["Inside."],
        "asking-tea-pots": ["Again."],
        "asking-2": ["Once more."],
    }


def test_the_audit_covers_wsi_the_fundamentals_in_use_and_pages_asked_for(tmp_path):
    files = {
        "chapters/other.adoc": refpage("vkPour", "Pour.") + refpage("vkStir", "Stir."),
        "appendices/VK_EXT_urn.adoc": "=== Description\n\nUrns.\n\n=== Version History\n\n  * First",
    }
    checkout = write_spec(tmp_path, refpage("vkBoil", "Boil."), files)
    pages = checkout.audited_pages(["vkPour", "VK_EXT_urn", "vkAbsent"])
    assert set(pages) == {"vkBoil", "object-model", "vkPour", "VK_EXT_urn"}
    assert [each.kind for each in pages["VK_EXT_urn"].sentences] == [Kind.BINDING, Kind.BACKGROUND]


@pytest.mark.parametrize(("content", "message"), [(b"", "holds no text"), (b"\xff\xfe\x00", "cannot read")])
def test_a_damaged_chapter_is_an_error(tmp_path, content, message):
    write_spec(tmp_path, "")
    (tmp_path / WSI_FILE).write_bytes(content)
    with pytest.raises(SetupError, match=message):
        Checkout(tmp_path).audited_pages([])
