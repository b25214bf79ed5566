"""Checks the real catalogue, its index and the generated docs."""

import os
import re
from pathlib import Path

import pytest

from vkverdict.audit.generate import generated_files, pages_to_index
from vkverdict.audit.index import INDEX, REGENERATE, format_index, read_index
from vkverdict.audit.ledger import build_ledger, unfounded_rules
from vkverdict.audit.suite import cases_by_requirement
from vkverdict.catalogue.model import SPEC_EDITION
from vkverdict.catalogue.pages import all_pages, all_requirements

CHECKOUT = Path(__file__).resolve().parents[2]
LONGEST_SHARED_RUN = 9


@pytest.fixture(scope="module")
def spec():
    folder = Path(os.environ.get("VKVERDICT_SPEC") or CHECKOUT.parent / "shared" / "spec")
    for candidate in (folder / SPEC_EDITION, folder):
        if (candidate / "chapters").is_dir():
            return pages_to_index(candidate)
    pytest.skip(f"set VKVERDICT_SPEC to a checkout of Vulkan-Docs {SPEC_EDITION}")


def test_every_citation_is_in_the_index_and_no_classes_conflict():
    problems = [problem.message for problem in build_ledger(all_pages(), read_index(), {}).problems]
    assert not problems, "\n".join(
        [*problems, f"For a page new to the index, run `{REGENERATE} --spec DIR`."]
    )


def test_every_rule_for_drivers_has_a_case():
    cases = cases_by_requirement()
    for_drivers = [each.id for each in all_requirements() if each.binds == "implementation"]
    untested = [name for name in for_drivers if name not in cases]
    assert not untested, "\n".join(["no test in cts/ names:", *untested])


def test_every_requirement_has_a_source_in_the_spec():
    def has_source(requirement):
        by_vuid = requirement.binds == "application" and requirement.vuid
        return requirement.sentences or requirement.restates or by_vuid

    assert [each.id for each in all_requirements() if not has_source(each)] == []


def test_every_must_has_a_binding_sentence_or_a_reading():
    unfounded = unfounded_rules(build_ledger(all_pages(), read_index(), {}), all_requirements())
    advice = (
        'cite a sentence that binds the driver, lower the level, or say in the reading why it "is a Fail":'
    )
    assert not unfounded, "\n".join([advice, *unfounded])


def test_every_unobservable_sentence_has_a_reason():
    assert [page.name for page in all_pages() for each in page.unobservable if not each.reason.strip()] == []


def test_the_generated_docs_are_current():
    files = generated_files(read_index())
    stale = [path.name for path, text in files.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, f"run `{REGENERATE}`"


def test_the_index_is_that_of_the_spec(spec):
    is_current = INDEX.read_text(encoding="utf-8") == format_index(spec)
    assert is_current, f"run `{REGENERATE} --spec DIR`"


def runs_of_words(text):
    words = re.findall(r"\w+", text.lower())
    length = LONGEST_SHARED_RUN + 1
    return {" ".join(words[start : start + length]) for start in range(len(words) - length + 1)}


def test_the_catalogue_is_in_our_own_words(spec):
    theirs = {run for page in spec.values() for each in page.sentences for run in runs_of_words(each.text)}
    ours = [(each.id, text) for each in all_requirements() for text in (each.statement, each.reading)]
    ours += [(page.name, each.reason) for page in all_pages() for each in page.unobservable]
    assert [(name, min(copied)) for name, text in ours if (copied := runs_of_words(text) & theirs)] == []
