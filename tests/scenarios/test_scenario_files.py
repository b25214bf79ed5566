"""Scenarios as files, and the manual's account of them."""

import json
import re

import pytest

from tests.documented import code_blocks
from tests.rig import CHECKOUT
from vkverdict.errors import SetupError
from vkverdict.scenarios.combinations import CHANGE, TOPICS
from vkverdict.scenarios.description import Scenario, Step
from vkverdict.scenarios.options import ACTIONS, DEVICE

PAGE = "areas/combinations.md"


def test_the_scenario_of_the_manual_survives_a_round_trip():
    (text,) = code_blocks(PAGE, "json")
    scenario = Scenario.from_json(text)
    assert scenario.steps[2] == Step("frames", window=1, thread=2)
    assert Scenario.from_json(scenario.to_json()) == scenario
    assert scenario.lines()[:3:2] == ["device (extensions=all)", "frames (thread 1, hold=most)"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 2}, "a later vkverdict"),
        ({"steps": {}}, '"steps" must be a list'),
        ({"step": []}, "the key 'step', and takes format, options, steps"),
        ({"options": {"mode": "x"}}, "of the device has the key 'mode'"),
        ({"steps": ["create"]}, "step 1 must be a JSON object"),
        ({"steps": [{"action": ["create"]}]}, "must be one of create, frames"),
        ({"steps": [{"action": "hide", "options": {"size": "1x1"}}]}, "and takes none"),
        (
            {"steps": [{"action": "frames", "options": {"count": 3}}]},
            "count in step 1 must be a value in quotes",
        ),
        ({"steps": [{"action": "frames", "window": -1}]}, "whole numbers from 0"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, changes, cause):
    (path := tmp_path / "wrong.json").write_text(json.dumps({"format": 1, "steps": [], **changes}))
    with pytest.raises(SetupError, match=f"wrong.json cannot be played: .*{re.escape(cause)}"):
        Scenario.read(path)


@pytest.mark.parametrize("text", ["", "[]", "{", "[" * 100_000], ids=["empty", "list", "cut", "deep"])
def test_other_text_is_refused(text):
    with pytest.raises(SetupError, match="cannot be played"):
        Scenario.from_json(text)


def test_every_option_is_in_the_manual_and_in_one_topic():
    options = {*DEVICE, CHANGE, *(option for own in ACTIONS.values() for option in own)}
    page = (CHECKOUT / "docs" / PAGE).read_text()
    assert [name for name in (*options, *ACTIONS, *TOPICS) if f"`{name}`" not in page] == []
    combined = sorted(option for own in TOPICS.values() for option in own)
    assert combined == sorted(options - {"count", "end", "size"})
