"""A reproducer reads like a program that a person wrote for a bug report."""

import copy
import re
from contextlib import closing
from pathlib import Path

import pytest

import vkverdict.repro
from tests.repro.faulty_drivers import AS_LIBRARY, FaultyDrivers
from tests.repro.recorded_cases import DISPLAYS, MODES, recorded
from tests.repro.repro_programs import DEFECT, FIXED, build
from vkverdict.repro.c_text import STRING, WIDTH, wrapped
from vkverdict.repro.program import reproducer

DISPLAYS_2 = "vkGetPhysicalDeviceDisplayProperties2KHR"
GIVES_HELD_IMAGE = "acquire-gives-held-image"
FAILURES = {
    "query": (f"{MODES}.short-array-returns-incomplete.headless.one", f"{MODES}.short-says-success"),
    "empty array": (f"{DISPLAYS_2}.nothing-written-past-capacity.zero", f"{DISPLAYS_2}.runs-into-guard-page"),
    "two elements": (f"{DISPLAYS}.entries-are-distinct", f"{DISPLAYS}.entry-repeated"),
    "frames": ("vkDestroySwapchainKHR.freed-swapchain-is-not-used.display", "flip-marks-destroyed-swapchain"),
}
UGLY = {
    "a loop that never runs": r"i < 0;",
    "a loop that runs once": r"i < 1;",
    "arithmetic on a result code": r"% VK_",
    "adding to zero": r"\b0 \+ ",
    "a number in parentheses": r"[^\w)]\(\d+\)",
    "an sType without its member name": r"\{VK_STRUCTURE_TYPE",
    "a structure written inside a call": r"&\(\w+\)\{",
    "an array of one handle": r"\(Vk\w+\[\]\)\{[a-z]\w*\}",
    "a number in the place of a named constant": r"(QueueFamilyIndex|layerCount) = UINT32_MAX",
    "an allocation inside a call": r", calloc\(",
    "a function lookup at each call": r"VK\(",
}
PACKED = {
    "two statements on a line": r"(?m)^(?! *for ).*; +\S",
    "a body on the line of its condition": r"(?m)^ *(if|for|while) \(.*;$",
    "statements joined by a comma": r"(?m)^ *(return )?\w+\([^()]*\), \w+\(.*\);$",
}


@pytest.fixture(scope="module")
def failures(runner):
    return {kind: recorded(runner, *failure) for kind, failure in FAILURES.items()}


@pytest.fixture(scope="module")
def programs(failures):
    return {kind: reproducer(*failure) for kind, failure in failures.items()}


@pytest.fixture(scope="module")
def held_image(runner, any_lavapipe, window_server):
    window_server("X11")
    name = "vkAcquireNextImageKHR.held-image-is-not-returned.xcb"
    return recorded(runner, name, GIVES_HELD_IMAGE, driver=any_lavapipe.path)


def main_of(program):
    return program.partition("int main")[2]


def without_text(code):
    return re.sub(rf"{STRING}| *//.*", "", code)


@pytest.mark.parametrize("kind", UGLY)
def test_main_is_free_of(programs, kind):
    assert [found for one in programs.values() for found in re.findall(UGLY[kind], main_of(one))] == []


@pytest.mark.parametrize("kind", PACKED)
def test_no_program_or_template_has(programs, kind):
    templates = [file.read_text() for file in Path(vkverdict.repro.__file__).with_name("c").iterdir()]
    assert not [
        code for code in [*programs.values(), *templates] if re.search(PACKED[kind], without_text(code))
    ]


def test_an_input_structure_has_a_name_and_one_member_on_each_line(programs):
    expected = """

    VkHeadlessSurfaceCreateInfoEXT headless_surface_info = {
        .sType = VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT,
    };
    check(vkCreateHeadlessSurfaceEXT(instance, &headless_surface_info, NULL, &surface));

"""
    assert expected in programs["query"]


def test_an_acquire_is_checked_by_name_and_its_index_is_presented(programs):
    assert "require_image(vkAcquireNextImageKHR(" in programs["frames"]
    assert ".pImageIndices = &image_index" in programs["frames"]


def test_no_array_variable_has_only_one_element(programs):
    assert not re.search(r"static .*_list\[1\];", programs["frames"])


def test_the_length_of_a_list_is_checked_once(programs):
    assert len(re.findall(r"\bcount (?:<=|==) \d", main_of(programs["two elements"]))) == 1


def test_an_enumerant_is_compared_by_name(runner):
    case, identity = recorded(runner, f"{MODES}.enumerants-are-defined.headless", "reserved-present-mode")
    case.claim["holds"] = ["!=", case.claim["holds"][1], 1]
    assert "!= VK_PRESENT_MODE_MAILBOX_KHR);" in reproducer(case, identity)


def test_a_long_line_is_broken_between_arguments():
    flags = " | ".join(["VK_SOME_FLAG_BIT"] * 4)
    assert wrapped(f"call({flags}, {flags});").split("\n") == [f"call({flags},", f"    {flags});"]


def test_a_long_macro_is_continued_with_a_backslash():
    assert wrapped(f"#define {'a' * WIDTH} VK(a, b)").endswith("VK(a, \\\n    b)")


def test_an_image_is_bound_at_the_acquired_index(failures):
    case, identity = copy.deepcopy(failures["frames"])
    present = next(call for call in case.trace["calls"] if call.get("command") == "vkQueuePresentKHR")
    info = present["arguments"][1]["members"]
    members = {"swapchain": info["pSwapchains"][0], "imageIndex": info["pImageIndices"][0]}
    info["pNext"] = {"struct": "VkBindImageMemorySwapchainInfoKHR", "members": members}
    assert ".imageIndex = image_index" in reproducer(case, identity)


def test_a_held_image_is_compared_with_acquired_indices_only(
    held_image, window_server, any_lavapipe, tmp_path
):
    source = reproducer(*held_image)
    condition = main_of(source).partition("EXPECT")[2]
    assert not re.search(r"==|\|\||\b\d", condition), condition
    program = build(source, tmp_path, *AS_LIBRARY)
    with closing(FaultyDrivers(tmp_path, window_server("X11"))) as drivers:
        assert drivers.run(program, [GIVES_HELD_IMAGE], str(any_lavapipe.path)).exit_code == DEFECT
        assert drivers.run(program, [], str(any_lavapipe.path)).exit_code == FIXED


def test_an_index_is_compared_with_the_end_of_its_range(held_image):
    case, identity = copy.deepcopy(held_image)
    index = ["output", case.trace["failing"], "pImageIndex"]
    case.claim["holds"] = ["||", *(["==", index, number] for number in range(4))]
    assert "EXPECT(*image_index < 4);" in reproducer(case, identity)


def test_an_extension_is_kept_where_a_command_needs_it_together_with_a_version(runner):
    command = "vkGetDeviceGroupPresentCapabilitiesKHR"
    failure = recorded(runner, f"{command}.output-is-written", f"{command}.member-forgotten")
    assert re.search(r"VK_KHR_(swapchain|SWAPCHAIN_EXTENSION)", reproducer(*failure))
