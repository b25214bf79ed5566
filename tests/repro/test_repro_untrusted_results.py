"""A results file is untrusted: its text stays text in C, and damage gives a message."""

import copy
import re
import subprocess
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from tests.repro.faulty_drivers import AS_LIBRARY
from tests.repro.recorded_cases import recorded
from tests.repro.repro_programs import FIXED, build, lines_labelled
from vkverdict.errors import SetupError
from vkverdict.repro.bug_report import bug_report
from vkverdict.repro.c_text import identifiers
from vkverdict.repro.program import reproducer
from vkverdict.repro.trace import Failure
from vkverdict.results.model import Run

AWKWARD_TEXT = (
    "*/ \"); #error a \\\n#error b ??/\n#error c\r#error d %n\x00\x1b[31m\u202e\udcff é $(touch x) `y` ' \\"
)
INTRUDER = 'intruder"); intruder(); //\n intruder'


@pytest.fixture(scope="module")
def failure(runner):
    """Its trace has handles from arrays, nested structures and outputs."""
    name = "vkGetDisplayPlaneCapabilities2KHR.agrees-with-first-form"
    return recorded(runner, name, "second-form-ignores-plane")


def test_text_stays_text(failure, faulty_drivers, tmp_path):
    case, identity = copy.deepcopy(failure)
    case.trace["calls"][0]["arguments"][0]["members"]["ppEnabledLayerNames"] = [AWKWARD_TEXT]
    case_fields = ("name", "requirement", "rule", "link", "call", "expected", "observed", "library")
    identity_fields = (
        "driver_name",
        "driver_info",
        "device_name",
        "driver_library",
        "driver_manifest",
        "loader",
    )
    case = replace(case, **dict.fromkeys(case_fields, AWKWARD_TEXT))
    identity = replace(
        identity, simulated=False, injected=[AWKWARD_TEXT], **dict.fromkeys(identity_fields, AWKWARD_TEXT)
    )
    source = reproducer(case, identity)
    assert not set(source) & set("\x00\x1b\r\u202e")

    run = faulty_drivers.run(build(source, tmp_path, *AS_LIBRARY))
    assert run.exit_code == FIXED


def test_an_empty_string_does_not_become_null(failure):
    case, identity = copy.deepcopy(failure)
    case.trace["calls"].append({"id": 10**6, "event": "make arguments read-only", "result": None})
    case.trace["calls"][0]["arguments"][0]["members"]["pApplicationInfo"]["members"]["pEngineName"] = ""
    assert '.pEngineName = READ_ONLY("")' in reproducer(case, identity)


def test_text_stays_text_in_markdown(failure):
    case, identity = copy.deepcopy(failure)
    text = "``` ````\n# <img src=x> [a](b) *c* _d_ @you #1 &amp;\n```\n<img src=x>"
    case_fields = (
        "name",
        "rule",
        "link",
        "call",
        "expected",
        "observed",
        "library",
        "output",
        "rerun",
        "platform",
    )
    identity_fields = ("driver_name", "driver_info", "device_name", "driver_library", "loader", "system")
    case = replace(case, backtrace=[text], **dict.fromkeys(case_fields, text))
    identity = replace(
        identity, simulated=False, variables={"A": text, text: "b"}, **dict.fromkeys(identity_fields, text)
    )
    page = MarkdownIt().render(bug_report(case, Run(identity, [case], suite_version=text)))
    assert set(re.findall(r"<(\w+)", page)) == {"h1", "h2", "p", "pre", "code"}
    assert page.count("<h1>") == 1


@pytest.mark.parametrize("manifest", ["", "/it's $(touch stolen) `touch stolen`; x.json"])
def test_paths_stay_one_word_in_the_run_line(failure, tmp_path, manifest):
    case, identity = failure
    path = "/a b/$(touch stolen)'\"; touch stolen"
    identity = replace(identity, simulated=False, driver_library=path, driver_manifest=manifest, loader=path)
    identity.variables = {"FD_GPU_ID": path, "touch stolen; A": "b"}
    (tmp_path / "repro").write_text('#!/bin/sh\nprintf "%s\\n" "$VK_DRIVER_FILES" "$@"\n')
    (tmp_path / "repro").chmod(0o755)
    commands = "\n".join(lines_labelled("run", reproducer(case, identity)))
    printed = subprocess.run(["sh", "-c", commands], cwd=tmp_path, capture_output=True, text=True).stdout
    assert printed.splitlines() == [manifest or "./driver.json", path]
    assert not (tmp_path / "stolen").exists()


def places(value):
    """Every container in a trace, with each of its keys."""
    for key in list(value if isinstance(value, dict) else range(len(value))):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def test_no_value_in_a_trace_becomes_code(failure):
    case, identity = copy.deepcopy(failure)
    kinds = {call["command"]: call for call in reversed(case.trace["calls"])}
    failing = next(call for call in case.trace["calls"] if call["id"] == case.trace["failing"])
    kept = {call["id"] for call in kinds.values() if call["id"] < failing["id"]}
    kept |= Failure(case, identity).compared
    for call in reversed(case.trace["calls"]):
        kept.update(call["needs"] if call["id"] in kept else ())
    case.trace["calls"] = [call for call in case.trace["calls"] if call["id"] in kept]
    refused = made = 0
    for container, key in [*places(case.trace), *places(case.claim)]:
        original = container[key]
        for damage in (INTRUDER, {INTRUDER: 1, "out": ""})[: 1 + isinstance(original, dict)]:
            container[key] = damage
            try:
                assert "intruder" not in identifiers(reproducer(case, identity)), (key, container)
                made += 1
            except SetupError as error:
                assert "--debug" in str(error)
                refused += 1
        container[key] = original
    assert made and refused


def test_a_member_that_the_registry_lacks_is_named(failure):
    case, identity = copy.deepcopy(failure)
    case.trace["calls"][0]["arguments"][0]["members"]["pFuture"] = 1
    with pytest.raises(SetupError, match="VkInstanceCreateInfo has no member 'pFuture'"):
        reproducer(case, identity)
