"""A comparison of structures shows what differs, and failures for one member are one cause."""

import re

from tests.results.made_up_runs import case, run_of
from tests.rig import run_suite
from vkverdict.api.values import Struct
from vkverdict.results.causes import causes_in
from vkverdict.running.differences import narrowed


def display(name, width=1):
    return Struct("VkDisplayPropertiesKHR", displayName=name, physicalResolution=Struct("E", width=width))


def test_only_the_members_that_differ_are_shown():
    assert narrowed(
        ["count 2", display("a"), display("b")], ["count 2", display("a"), display("c")], None
    ) == (
        "[1].displayName = 'b'",
        "[1].displayName = 'c'",
        "displayName",
    )
    assert narrowed(display("a"), display("a", 2), None).member == "physicalResolution"
    assert narrowed(display("a"), display("b", 2), None).member == ""


def test_of_lists_with_different_lengths_only_the_extra_elements_are_shown():
    expected, observed, _ = narrowed([display("a"), display("b")], [display("a")], None)
    assert expected == [display("b"), "and 1 that both lists have"]
    assert observed == ["1 that both lists have"]


def test_one_rule_that_fails_for_a_member_of_each_command_stays_one_cause():
    cases = [
        case(f"vk{name}.rule", "Fail", requirement="page.rule", rule="R", member=name)
        for name in ("Aa", "Bb")
    ]
    assert len(causes_in(run_of(*cases), {})) == 1


def test_a_dangling_name_is_one_cause_that_shows_the_rule_of_the_name():
    options = ["--inject=display-names-share-a-buffer", "--case=vkGetPhysicalDeviceDisplayProperties*"]
    run = run_suite("--driver=reference", *options)
    assert len({name.split(".")[1] for name in run.named("Fail")}) >= 4
    [(heading, example)] = re.findall(r"^_+ \d+\. (.*?) _+\nFAIL (\S+)", run.stdout, re.M)
    assert "The member displayName" in heading and example.endswith(".name-stays-unchanged")
    assert (
        max(len(line) for name in run.named("Fail") for line in run.cases[name]["observed"].split("\n")) < 100
    )
