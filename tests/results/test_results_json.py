import json
from dataclasses import fields
from pathlib import Path

import jsonschema
import pytest

from tests.results.made_up_runs import case, run_of, run_with_every_status, saved
from vkverdict.errors import SetupError
from vkverdict.results.model import CaseResult, Identity, Run
from vkverdict.results.schema import SCHEMA, schema_text
from vkverdict.results.store import MAX_BYTES, load_run, results_document

# Written once by the first release. Every later one must read it: never regenerate it.
FORMAT_1 = Path(__file__).parent / "data" / "format-1.json"


def test_the_stored_sample_of_format_1_reads_as_it_was_written():
    assert load_run(FORMAT_1) == run_with_every_status()


def test_old_and_new_files_follow_the_schema():
    for text in (FORMAT_1.read_text(), results_document(run_with_every_status())):
        jsonschema.validate(json.loads(text), json.loads(SCHEMA.read_text()))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(json.loads(text.replace('"Warn"', '"Meh"')), json.loads(SCHEMA.read_text()))


def test_the_schema_is_current():
    assert SCHEMA.read_text() == schema_text(), "run `python -m vkverdict.results.schema`"


@pytest.mark.parametrize(
    "claim", [{"results": [1]}, {"holds": "x"}, {"given": {"1": 2}}, {"no_leak": 1}, {"returns_within": -1}]
)
def test_the_reader_and_the_schema_refuse_the_same_claims(tmp_path, claim):
    file = saved(tmp_path, run_of(case("a", "Fail", claim=claim))) / "results.json"
    with pytest.raises(SetupError, match=f'the claim of a has a wrong value for "{next(iter(claim))}"'):
        load_run(file)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(json.loads(file.read_text()), json.loads(SCHEMA.read_text()))


def test_the_schema_describes_every_field():
    schema = json.loads(SCHEMA.read_text())
    for model, part in (
        (Run, schema),
        (Identity, schema["$defs"]["identity"]),
        (CaseResult, schema["$defs"]["case"]),
    ):
        assert {field.name for field in fields(model)} - {"gated"} <= set(part["properties"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_that_another_tool_saved_again_reads_the_same(tmp_path, encoding):
    document = json.loads(FORMAT_1.read_text()) | {"a key from a later release": 1}
    (tmp_path / "r").write_text(json.dumps(document, indent=2, sort_keys=True), encoding)
    assert load_run(tmp_path / "r") == run_with_every_status()


def test_an_answer_that_json_cannot_represent_becomes_text(tmp_path):
    saved(tmp_path, run_of(case("a", answers={"size": [float("nan"), 1.5]})))
    assert load_run(tmp_path).cases[0].answers == {"size": ["NaN", 1.5]}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-200], "cut short"),
        (lambda text: "", "empty"),
        (lambda text: '{"tests": []}', "not a vkverdict results file"),
        (lambda text: '["vkverdict-results"]', "not a vkverdict results file"),
        (lambda text: '["vkverdict-results",' + "[" * 100_000, "damaged"),
        (lambda text: text.replace('"format_version":1', '"format_version":2'), "has format 2.*Upgrade"),
        (lambda text: text.replace('"Warn"', '"Meh"'), "vkA.warn has the status 'Meh'"),
        (lambda text: text.replace('"seconds":0.25', '"seconds":NaN'), 'wrong value for "seconds"'),
        (lambda text: text.replace('["f","g"]', "[1]"), 'wrong value for "backtrace"'),
        (lambda text: text.replace('"vendor_id":7', '"vendor_id":"7"'), 'wrong value for "vendor_id"'),
        (lambda text: text.replace("vkA.warn", "vkA.pass"), "in it twice"),
        (lambda text: text.replace("vkA.warn", "=1,2"), "not the name of a case"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, damage, message):
    (tmp_path / "results.json").write_text(damage(FORMAT_1.read_text()))
    with pytest.raises(SetupError, match=message):
        load_run(tmp_path)


def test_an_absent_or_huge_file_is_refused(tmp_path):
    with pytest.raises(SetupError, match="No such file"):
        load_run(tmp_path)
    with (tmp_path / "results.json").open("wb") as sparse:
        sparse.truncate(MAX_BYTES + 1)
    with pytest.raises(SetupError, match="too large"):
        load_run(tmp_path)


@pytest.mark.parametrize(
    ("expected", "observed", "claim"),
    [
        ("VK_SUCCESS or VK_SUBOPTIMAL_KHR", "VK_TIMEOUT", {"results": ["VK_SUCCESS", "VK_SUBOPTIMAL_KHR"]}),
        ("one of VK_SUCCESS, VK_INCOMPLETE", "VK_TIMEOUT", {"results": ["VK_SUCCESS", "VK_INCOMPLETE"]}),
        ("a list with VK_A", "VK_B, VK_C", {"listed": ["VK_A"], "length": 2}),
        ("a list with nothing but VK_A, VK_B", "VK_C", {"only": ["VK_A", "VK_B"], "length": 1}),
        ("a function", "NULL for vkB", {"function": "vkB"}),
        ("no error, since the call is valid", "VK_ERROR_UNKNOWN", {"no_error": True}),
        ("no memory left allocated", "8 bytes", {"no_leak": True}),
        ("the call returns", "no return within 30 s", {"returns_within": 30}),
        ("count 1", "count 2", {}),
    ],
)
def test_text_from_the_first_release_is_converted_to_fields(tmp_path, expected, observed, claim):
    stored = case("vkA.b.xcb.zero", "Fail", expected=expected, observed=observed, trace={"calls": []})
    [read] = load_run(saved(tmp_path, run_of(stored))).cases
    assert (read.platform, read.claim, read.expected) == ("xcb", claim, expected)
