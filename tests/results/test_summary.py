import fnmatch
import re
from dataclasses import replace
from pathlib import Path

import pytest

from tests.results.made_up_runs import case, identity, run_of
from vkverdict.results import summary
from vkverdict.results.causes import causes_in
from vkverdict.results.model import SkipKind, skipped
from vkverdict.system import shells


def test_the_pattern_matches_every_case_of_a_cause():
    names = ["vkFoo.a-rule.xcb", "vkFoo2KHR.other.xcb.one", "vkFob.a.wide.xcb"]
    crashes = [
        case(name, "Crash", call="vkA()", platform="xcb", rerun=f"run --case={name}") for name in names
    ]
    [cause] = causes_in(run_of(*crashes), {})
    text = summary.cause_text(cause, Path())
    [pattern] = re.findall(r"see all +run -v --case='(.*)'", text)
    assert fnmatch.filter([*names, "vkFoo.a-rule.wayland", "vkBar.a.xcb"], pattern) == names
    assert "2 more, in vkFob, vkFoo*\n" in text


def test_many_harmless_causes_are_counted_and_the_largest_named():
    warnings = [case(f"vkA.r{n}.v{m}", "Warn", rule=f"Rule {n}.") for n in range(1, 9) for m in range(n)]
    lines = summary.cause_lines(causes_in(run_of(*warnings), {}), 3)
    assert [line.split()[:4] for line in lines[:2]] == [
        ["8", "Warn:", "Rule", "8."],
        ["7", "Warn:", "Rule", "7."],
    ]
    assert lines[2:] == ["   21 more, of 6 causes: 21 Warn"]


def test_what_the_driver_lacks_is_one_line_and_what_the_machine_lacks_is_whole():
    cases = [skipped(f"vkA.r{n}", SkipKind.DRIVER_LACKS, f"VK_EXT_{min(n, 49)}") for n in range(60)]
    cases += [
        skipped("vkB.r", SkipKind.MACHINE_LACKS, "no server; install one"),
        case("vkC.r", platform="xcb"),
    ]
    for each in cases:
        each.area = "surface"
    assert summary.tested_lines(run_of(*cases), 0) == [
        "surface        Judged 1 of 62 cases. 60 needed something that the driver lacks. "
        "1 needed something that the machine lacks.",
        "platforms      judged on xcb; not on xlib, wayland, headless, display",
        "driver lacks   VK_EXT_49 (11), VK_EXT_0 (1), VK_EXT_1 (1) and 47 more",
        "machine lacks  no server; install one (1)",
    ]
    assert sum("driver lacks: VK_EXT_" in line for line in summary.tested_lines(run_of(*cases), 1)) == 50


@pytest.mark.parametrize("kind", SkipKind)
def test_every_kind_of_skip_has_a_sentence_of_its_own(kind):
    skip = replace(skipped("vkA.a", kind, "why"), area="surface")
    from_a_later_release = replace(skip, skip_kind="new kind")
    known, unknown = (summary.tested_lines(run_of(one), 0)[0] for one in (skip, from_a_later_release))
    assert known != unknown == "surface        Judged 0 of 1 case. 1 skipped."


def test_platforms_of_another_system_take_no_room_even_if_none_of_their_cases_was_selected():
    windows = identity(foreign_platforms=["wayland", "xcb", "xlib"])
    own, foreign = case("vkA.a", area="surface"), case("vkA.b.xcb", "Skip", area="surface", platform="xcb")
    for cases in ([own], [own, foreign]):
        assert summary.tested_lines(run_of(*cases, driver=windows), 0) == [
            "surface        Judged 1 of 1 case.",
            "platforms      not on win32, headless, display",
        ]
    assert summary.tested_lines(run_of(foreign, driver=windows), 0)[0].startswith(
        "surface        Judged 0 of 1 case."
    )


def test_the_command_for_the_rest_of_a_cause_is_quoted_for_the_users_shell(monkeypatch):
    monkeypatch.setattr(shells, "_IS_WINDOWS", True)
    alike = [case(f"vkA.r.{n}", "Fail", rule="R.", rerun=f"run --case=vkA.r.{n}") for n in "ab"]
    assert summary.cause_text(causes_in(run_of(*alike), {})[0], Path()).endswith('run -v --case="vkA.r*"')
