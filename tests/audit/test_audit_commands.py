"""`vkverdict coverage` and `vkverdict explain`, on a small spec and catalogue."""

import json

import pytest
from audit_samples import cite, refpage, write_spec

from vkverdict.audit import generate, quotes, report
from vkverdict.audit.index import format_index, read_index
from vkverdict.catalogue import pages
from vkverdict.cli import explain_command
from vkverdict.cli.main import main
from vkverdict.errors import SetupError

WSI = refpage("vkBoil", "The kettle must: be filled.\nIt sings \x1b[red].") + refpage(
    "arrays", "Fill each pot."
)
CATALOGUE = {
    "arrays": f"""
        [requirement.fills]
        statement = "Pots end up full."
        reading = "To the brim."
        sentences = ["{cite("Fill each pot.")[0]}"]""",
    "vkBoil": f"""
        [requirement.fills]
        restates = "arrays.fills"
        sentences = ["{cite("The kettle must be filled.")[0]}"]""",
}
CASES = {"vkBoil.fills": ["vkBoil.fills.xcb"], "arrays.fills": ["vkBoil.fills.xcb", "vkPour.fills.xcb"]}


def forget_the_catalogue():
    for function in vars(pages).values():
        if hasattr(function, "cache_clear"):
            function.cache_clear()


@pytest.fixture
def spec(tmp_path, monkeypatch):
    index = tmp_path / "index.json"
    index.write_text(format_index(write_spec(tmp_path / "spec", WSI).audited_pages([])))
    (tmp_path / "cases").mkdir()
    for name, text in CATALOGUE.items():
        (tmp_path / f"cases/{name}.toml").write_text(text)
    monkeypatch.setattr(pages, "ROOTS", [tmp_path])
    monkeypatch.setattr(report, "read_index", lambda: read_index(index))
    for module in (report, explain_command):
        monkeypatch.setattr(module, "cases_by_requirement", lambda: CASES)
    forget_the_catalogue()
    yield tmp_path / "spec"
    forget_the_catalogue()


@pytest.fixture
def run(spec, capsys):
    def run(*arguments, code=0):
        assert main([str(argument) for argument in arguments]) == code
        captured = capsys.readouterr()
        return captured.out + captured.err

    return run


def test_totals_count_uncatalogued_pages_with_or_without_the_spec(run, spec):
    for options in ([], ["--spec", spec]):
        rows = [line.split() for line in run("coverage", *options).splitlines()]
        assert ["object-model", "1", "0", "0", "0", "0", "1"] in rows
        assert ["all", "4", "2", "0", "0", "0", "2"] in rows


def test_json_names_the_cases_of_a_sentence(run, spec):
    document = json.loads(run("coverage", "--spec", spec, "--format", "json"))
    sentence = document["pages"]["vkBoil"]["sentences"][0]
    assert (sentence["text"], sentence["cases"]) == ("The kettle must be filled.", ["vkBoil.fills.xcb"])
    assert (document["totals"]["open"], document["comparison"]) == (2, None)


def test_a_page_lists_its_sentences_as_harmless_text(run, spec):
    output = run("coverage", "--spec", spec, "--page", "vkBoil", "--only", "open")
    assert r"It sings \x1b[red]." in output
    assert "kettle" not in output


def test_a_changed_sentence_breaks_the_audit_and_names_its_cases(run, tmp_path):
    write_spec(tmp_path / "next", WSI.replace("must:", "may:"))
    output = run("coverage", "--spec", tmp_path / "next", code=1)
    assert "matches no sentence" in output
    assert "Cases touched:\n  vkBoil.fills.xcb\n" in output


def test_two_checkouts_show_both_wordings(run, spec, tmp_path):
    write_spec(tmp_path / "old", WSI.replace("must:", "may:"))
    output = run("coverage", "--spec", spec, "--against", tmp_path / "old")
    assert "The kettle may be filled.\n  + " in output
    assert "0 added, 1 changed, 0 moved, 0 removed" in output


@pytest.mark.parametrize(
    "command", [["coverage", "--spec"], ["coverage", "--against"], ["explain", "x", "--spec"]]
)
def test_a_folder_that_is_not_a_spec_checkout_is_refused(run, tmp_path, command):
    assert "it has no chapters/" in run(*command, tmp_path, code=2)
    assert "no such folder" in run(*command, tmp_path / "absent", code=2)


def test_a_mistyped_name_gets_the_nearest(run, spec):
    assert "nearest: vkBoil" in run("coverage", "--page", "vkBoyl", code=2)
    assert "nearest: vkBoil" in run("coverage", "--spec", spec, "--page", "vkBoyl", code=2)
    assert "Did you mean vkBoil.fills.xcb?" in run("explain", "vkBoil.fils.xcb", code=2)


@pytest.mark.parametrize(
    ("name", "requirement"),
    [
        ("vkBoil.fills.xcb", "vkBoil.fills"),
        ("vkPour.fills.xcb", "arrays.fills"),
        ("vkPour.fills", "arrays.fills"),
        ("arrays.fills", "arrays.fills"),
    ],
)
def test_explain_gives_the_rule_its_reading_and_its_link(run, name, requirement):
    output = run("explain", name)
    assert f"requirement  {requirement}\n" in output
    assert all(part in output for part in ("Pots end up full.", "To the brim.", "https://"))


def test_the_general_sentences_are_quoted_with_a_restated_rule(run, spec):
    expected = ["The kettle must be filled.", "Fill each pot."]
    assert quotes.spec_sentences(spec, "vkBoil.fills") == expected
    assert all(text in run("explain", "vkBoil.fills.xcb", "--spec", spec) for text in expected)


def test_a_sentence_that_the_checkout_lacks_is_not_quoted(run, tmp_path):
    write_spec(tmp_path / "old", WSI.replace("must:", "may:"))
    assert quotes.spec_sentences(tmp_path / "old", "vkBoil.fills") == ["Fill each pot."]
    assert "is not in" in run("explain", "vkBoil.fills", "--spec", tmp_path / "old")


def test_an_incomplete_checkout_gets_a_warning_and_no_index(run, spec):
    write_spec(spec, WSI + "include::{chapters}/gone.adoc[]\n")
    assert "such as chapters/gone.adoc" in run("coverage", "--spec", spec)
    with pytest.raises(SetupError, match="would hide open sentences"):
        generate.pages_to_index(spec)
