"""A baseline that other suites share, and one that a gated run wrote."""

import pytest

from tests.results.made_up_runs import case, command, run_of, saved
from vkverdict.errors import SetupError
from vkverdict.gate.baseline import read_baselines
from vkverdict.gate.policy import Gate
from vkverdict.gate.whole_run import stale_entries

OTHERS = """\
spec@some_extension@a test,Fail
spec@!opengl 1.1@a test; with *odd* #2 "marks",Crash
glx@glx-swap-copy,Timeout,1.5
dEQP-VK.wsi.xcb.swapchain.create.min_image_count,Fail
dEQP-VK.wsi.xcb.swapchain.create.min_image_count,Crash
wayland-dEQP-EGL.functional.resize.surface_size.shrink,Fail
KHR-GL46.shader_image_size.basic-nonMS-vs-float,Fail # why
func.miptree.r8g8b8a8-unorm,Fail
vkd3d-proton/test_copy_texture,Crash
vk_blurcircles,Fail
Conv2D.Op/input_size_5,Fail
"""
OURS = "vkQueuePresentKHR.some-rule.xcb"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "fails.txt"


def test_other_suites_are_passed_over_with_a_count(file):
    file.write_text(f"{OTHERS}{OURS},Fail\n{OURS}b,Fail\n")
    assert stale_entries(read_baselines([file]).values(), [OURS]) == [
        f"{file}: passed over 10 case(s) of other suites",
        f"{file}:13: no case is named {OURS}b; the nearest is {OURS}",
    ]


@pytest.mark.parametrize(
    "line",
    [
        f"{OURS},Fial",
        f"{OURS} Fail",
        "vkQueuePresentKHR.some rule.xcb,Fail",
        "VkQueuePresentKHR@some-rule,Fail",
        "QueuePresentKHR.some-rule/xcb,Fail",
        f"- {OURS},Fail",
        "*.some-rule.xcb,Fail",
        "Some Name,42",
    ],
)
def test_a_slip_in_a_line_of_ours_is_still_an_error(file, line):
    file.write_text(OTHERS + line)
    with pytest.raises(SetupError, match=r"fails\.txt:12: "):
        read_baselines([file])


def test_an_exact_entry_narrows_an_expected_fail(file):
    for lines in (["ExpectedFail", "Crash"], ["Crash", "ExpectedFail"]):
        file.write_text("".join(f"{OURS},{status}\n" for status in lines))
        entry = read_baselines([file])[OURS]
        assert (entry.expects, entry.or_crash) == ("Crash", False)


@pytest.mark.parametrize("prune", [[], ["--prune"]])
def test_a_refresh_keeps_other_suites_lines(file, tmp_path, capsys, prune):
    file.write_text(f"{OURS},Fail\n{OTHERS}")
    assert command("baseline", saved(tmp_path / "run", run_of(case(OURS))), "--update", file, *prune) == 0
    assert file.read_text() == OTHERS
    assert "11 kept of other suites" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("now", "status"),
    [
        ("Crash", "ExpectedFail"),
        ("Fail", "ExpectedFail"),
        ("Timeout", "Timeout"),
        ("Pass", "UnexpectedImprovement"),
    ],
)
def test_a_gated_runs_results_as_a_baseline(tmp_path, now, status):
    saved(tmp_path, run_of(case(OURS, "Crash", "ExpectedFail")))
    assert Gate(read_baselines([tmp_path / "results.csv"])).judge(case(OURS, now)).status == status
