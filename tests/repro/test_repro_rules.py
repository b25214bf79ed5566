"""Each rule that C can judge: its reproducer fails under a fault that breaks the rule, and passes without."""

import re
from contextlib import closing

import pytest

from tests.repro.faulty_drivers import AS_LIBRARY, FaultyDrivers
from tests.repro.recorded_cases import DISPLAYS, MODES, recorded
from tests.repro.repro_programs import DEFECT, FIXED, NOT_JUDGED, build
from vkverdict.repro.program import reproducer

pytestmark = pytest.mark.slow


CACHE = "vkGetPipelineCacheData"
CAPABILITIES = "vkGetPhysicalDeviceSurfaceCapabilities2EXT"
CHAINED = "vkGetPhysicalDeviceSurfaceCapabilities2KHR"
COUNTERS = "vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR"
INSIDE = "pPresentModes"
LIMITS = "vkGetPhysicalDeviceSurfaceCapabilitiesKHR"
MODE = "vkCreateDisplayModeKHR"
MODES_2 = "vkGetDisplayModeProperties2KHR"
TEXTS = "vkGetPipelineExecutableInternalRepresentationsKHR"

# A fault name that starts with a dot gets the case's command in front.
CAUGHT = {
    f"{DISPLAYS}.null-array-gives-count.count-one": ".null-reads-incoming-count",
    f"{DISPLAYS}.short-array-returns-incomplete.sweep": ".capacity-two-says-success",
    f"{DISPLAYS}.ample-array-returns-success.far-more": ".capacity-kept-in-a-byte",
    f"{DISPLAYS}.elements-are-written.exact": ".last-member-unwritten",
    f"{DISPLAYS}.elements-match-full-list.one-short": ".short-repeats-first",
    f"{DISPLAYS}.entries-are-distinct": ".entry-repeated",
    f"{DISPLAYS}.nothing-written-past-capacity.one": ".overrun-by-one",
    f"{DISPLAYS}.nothing-written-before-array": ".writes-before-array",
    f"{DISPLAYS}.nothing-written-around-count": ".count-written-too-wide",
    f"{DISPLAYS}.spare-slots-are-untouched": ".spare-slots-cleared",
    f"{DISPLAYS}.results-are-invariant": ".member-ored-into-garbage",
    f"{DISPLAYS}.first-query-needs-no-other.null": "displays-only-after-planes",
    "vkGetDisplayModePropertiesKHR.first-query-needs-no-other.one": ".needs-count-query-first",
    f"{MODES}.first-query-of-process-needs-no-other.headless.far-more": "present-modes-built-by-first-count",
    f"{MODES}.ample-array-returns-success.headless.far-more": ".capacity-kept-in-16-bits",
    f"{DISPLAYS}.short-query-leaves-no-trace": ".resumes-after-short-query",
    f"{DISPLAYS}.returns-listed-code": ".short-says-not-ready",
    f"{DISPLAYS}.command-is-provided": ".absent",
    f"{DISPLAYS}.booleans-are-true-or-false": "display-bool-is-a-mask",
    f"{DISPLAYS}.strings-are-utf8": "display-name-not-utf8",
    f"{MODES}.enumerants-are-defined.headless": "reserved-present-mode",
    f"{MODES_2}.headers-are-untouched": ".pnext-overwritten",
    f"{MODES_2}.unknown-structure-is-skipped": ".unknown-structure-filled",
    f"{MODES_2}.chained-outputs-are-filled": "mode-chain-ignored",
    f"{COUNTERS}.either-array-alone-is-filled": "query-descriptions-need-counters",
    f"{CHAINED}.null-array-gives-count.{INSIDE}.headless.count-one": f".{INSIDE}.null-count-too-high",
    f"{DISPLAYS}.count-is-elements-written.one-more": ".count-not-written-back",
    "vkGetDisplayPlaneCapabilitiesKHR.output-is-written": ".member-forgotten",
    f"{CAPABILITIES}.nothing-written-outside-output.headless": ".output-too-wide",
    f"{CAPABILITIES}.results-are-invariant.headless": ".bits-not-cleared",
    f"{CACHE}.null-buffer-gives-size.size-huge": ".size-written-as-32-bits",
    f"{CACHE}.short-buffer-is-reported.sweep": ".short-buffer-says-success",
    f"{CACHE}.size-is-written-back.one": ".size-not-written-back",
    f"{CACHE}.bytes-are-written": ".byte-skipped",
    f"{CACHE}.short-buffer-is-untouched": ".short-buffer-cleared",
    f"{CACHE}.data-is-invariant": ".data-holds-a-counter",
    f"{TEXTS}.nothing-written-outside-buffer.pData.one-short": ".pData.terminator-past-buffer",
    f"{CHAINED}.mode-is-compatible-with-itself.headless": "short-array-lacks-own-mode",
    f"{MODE}.failed-allocation-is-clean": ".leaks-on-failure",
    f"{LIMITS}.max-image-count-is-zero-or-enough.headless": "max-image-count-below-min",
    "vkGetDisplayPlaneSupportedDisplaysKHR.displays-are-listed": "plane-supports-unknown-display",
    "vkCreateHeadlessSurfaceEXT.failed-allocation-is-clean.headless": ".frees-twice-on-failure",
    f"{DISPLAYS}.name-stays-unchanged": "display-names-share-a-buffer",
    f"{MODES}.other-work-leaves-no-trace.headless.objects": "present-modes-lost-with-another-surface",
    "vkGetPhysicalDevicePresentRectanglesKHR.rectangles-do-not-overlap.headless": "rectangles-overlap",
    "vkGetPhysicalDeviceFragmentShadingRatesKHR.required-rates-are-listed": "finest-shading-rate-missing",
    "vkGetPhysicalDeviceDisplayPlanePropertiesKHR.every-display-has-a-plane": "no-planes",
    "vkGetDrmDisplayEXT.master-is-not-needed": "getting-needs-master",
    "vkDestroySwapchainKHR.freed-swapchain-is-not-used.display": "flip-marks-destroyed-swapchain",
}
CRASHES = {
    "runs-into-guard-page": ("nothing-written-past-capacity.zero", {"guarded"}),
    "abort-at-zero": ("short-array-returns-incomplete.zero", set()),
    "hang-on-garbage-count": ("null-array-gives-count.count-huge", set()),
}


@pytest.fixture
def with_and_without(runner, faulty_drivers, tmp_path):
    def run(name, fault, **settings):
        fault = name.partition(".")[0] + fault if fault.startswith(".") else fault
        case, identity = recorded(runner, name, fault, **settings)
        assert case.trace, f"the suite gave {case.verdict}: {case.reason}"
        program = build(source := reproducer(case, identity), tmp_path, *AS_LIBRARY)
        return faulty_drivers.run(program, [fault]), faulty_drivers.run(program), source

    return run


@pytest.mark.parametrize("name", CAUGHT)
def test_a_rule_is_judged(with_and_without, name):
    broken, correct, source = with_and_without(name, CAUGHT[name])
    assert (broken.exit_code, correct.exit_code) == (DEFECT, FIXED), broken.stdout + correct.stdout
    assert broken.stdout.endswith("DEFECT\n")
    assert not re.search("dirty_stack|guarded", source)


def test_display_modes_are_compared_by_their_parameters(runner, faulty_drivers, tmp_path):
    command = "vkGetDisplayModePropertiesKHR"
    fault = f"{command}.short-repeats-first"
    case, identity = recorded(runner, f"{command}.elements-match-full-list.one-short", fault)
    program = build(reproducer(case, identity), tmp_path, *AS_LIBRARY)
    assert faulty_drivers.run(program, [fault]).exit_code == DEFECT
    assert faulty_drivers.run(program, ["mode-handles-are-new-each-time"]).exit_code == FIXED


@pytest.mark.parametrize("kind", CRASHES)
def test_a_crash_or_hang_is_reported(with_and_without, kind):
    rule, needs = CRASHES[kind]
    broken, correct, source = with_and_without(
        f"{DISPLAYS}.{rule}", f".{kind}", case_timeout=1 if "hang" in kind else 30
    )
    assert (broken.exit_code, correct.exit_code) == (DEFECT, FIXED), broken.stdout + correct.stdout
    assert f"the process died in {DISPLAYS}" in broken.stdout
    assert set(re.findall("dirty_stack|guarded", source)) == needs


ON_X = {
    "vkGetRandROutputDisplayEXT.output-is-written.display": "vkGetRandROutputDisplayEXT.output-unwritten",
    "vkQueuePresentKHR.arguments-are-not-kept.xcb": "swapchain-chain-is-kept",
    "vkCreateSwapchainKHR.private-data-starts-at-zero.xcb": "private-data-outlives-swapchain",
    "vkGetPhysicalDeviceXcbPresentationSupportKHR.covers-each-visual.xcb": ".knows-one-visual",
}


def test_a_rule_that_needs_an_x_server_is_judged(runner, window_server, any_lavapipe, tmp_path):
    with closing(FaultyDrivers(tmp_path, window_server("X11"))) as drivers:
        for name, fault in ON_X.items():
            fault = name.partition(".")[0] + fault if fault.startswith(".") else fault
            driver = "reference" if name.endswith("display") else str(any_lavapipe.path)
            program = build(reproducer(*recorded(runner, name, fault, driver=driver)), tmp_path, *AS_LIBRARY)
            codes = [drivers.run(program, inject, driver).exit_code for inject in ([fault], [])]
            assert codes == [DEFECT, FIXED], name


def test_a_check_that_c_cannot_make_is_replayed_and_says_so(with_and_without):
    broken, correct, _ = with_and_without(f"{DISPLAYS}.list-follows-the-plug", "displays-are-listed-once")
    assert broken.exit_code == correct.exit_code == NOT_JUDGED
    assert "cannot judge the rule without: unplug monitor" in broken.stdout
