"""Each rule that C can judge: its reproducer fails under a fault that breaks the rule, and passes without."""

import pytest

from cts.contract import ARRAY_CONTRACT, BINARY_CONTRACT
from cts.contract.values import VALUE_CONTRACT
from tests.repro.over_faults import AS_LIBRARY
from tests.repro.recorded_cases import DISPLAYS, MODES, recorded
from tests.repro.repro_programs import DEFECT, FIXED, NOT_JUDGED, build
from vkverdict.repro import command_facts
from vkverdict.repro.library import ARRAY_RULES, BYTE_RULES, VALUE_RULES, pieces_in
from vkverdict.repro.program import reproducer
from vkverdict.testing.core.discovery import all_cases

CACHE = "vkGetPipelineCacheData"
CAPABILITIES = "vkGetPhysicalDeviceSurfaceCapabilities2EXT"
CHAINED = "vkGetPhysicalDeviceSurfaceCapabilities2KHR"
COUNTERS = "vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR"
INSIDE = "pPresentModes"
MODE = "vkCreateDisplayModeKHR"
MODES_2 = "vkGetDisplayModeProperties2KHR"
TEXTS = "vkGetPipelineExecutableInternalRepresentationsKHR"

# A fault that starts with a dot is a kind, laid over the case's command.
CAUGHT = {
    f"{DISPLAYS}.null-array-gives-count.count-one": ".null-reads-incoming-count",
    f"{DISPLAYS}.null-array-returns-success": ".null-says-incomplete",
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
    f"{CAPABILITIES}.returns-listed-code.headless": ".unlisted-code",
    f"{CACHE}.null-buffer-gives-size.size-huge": ".size-written-as-32-bits",
    f"{CACHE}.short-buffer-is-reported.sweep": ".short-buffer-says-success",
    f"{CACHE}.ample-buffer-returns-success.far-more": ".roomy-buffer-says-incomplete",
    f"{CACHE}.size-is-written-back.one": ".size-not-written-back",
    f"{CACHE}.bytes-are-written": ".byte-skipped",
    f"{CACHE}.short-buffer-is-untouched": ".short-buffer-cleared",
    f"{CACHE}.data-is-invariant": ".data-holds-a-counter",
    f"{TEXTS}.nothing-written-outside-buffer.pData.one-short": ".pData.terminator-past-buffer",
    f"{CHAINED}.mode-is-compatible-with-itself.headless": "short-array-lacks-own-mode",
    f"{MODE}.failed-allocation-is-clean": ".leaks-on-failure",
}
DEATHS = {
    "runs-into-guard-page": ("nothing-written-past-capacity.zero", "the process crashed in"),
    "abort-at-zero": ("short-array-returns-incomplete.zero", "the process aborted in"),
    "hang-on-garbage-count": ("null-array-gives-count.count-huge", "no return from"),
}


@pytest.fixture
def with_and_without(runner, faulty_drivers, tmp_path):
    def run(name, fault, **settings):
        fault = name.partition(".")[0] + fault if fault.startswith(".") else fault
        case, identity = recorded(runner, name, fault, **settings)
        assert case.trace, f"the suite gave {case.verdict}: {case.reason}"
        program = build(reproducer(case, identity), tmp_path, *AS_LIBRARY)
        return faulty_drivers.run(program, [fault]), faulty_drivers.run(program)

    return run


@pytest.mark.parametrize("name", CAUGHT)
def test_a_rule_is_judged(with_and_without, name):
    broken, sound = with_and_without(name, CAUGHT[name])
    assert (broken.exit_code, sound.exit_code) == (DEFECT, FIXED), broken.stdout + sound.stdout
    assert "breaks the rule" in broken.stdout


def test_display_modes_are_compared_by_their_parameters(runner, faulty_drivers, tmp_path):
    command = "vkGetDisplayModePropertiesKHR"
    fault = f"{command}.short-repeats-first"
    case, identity = recorded(runner, f"{command}.elements-match-full-list.one-short", fault)
    program = build(reproducer(case, identity), tmp_path, *AS_LIBRARY)
    assert faulty_drivers.run(program, [fault]).exit_code == DEFECT
    assert faulty_drivers.run(program, ["mode-handles-are-new-each-time"]).exit_code == FIXED


@pytest.mark.parametrize("kind", DEATHS)
def test_a_death_is_reported(with_and_without, kind):
    rule, report = DEATHS[kind]
    broken, sound = with_and_without(
        f"{DISPLAYS}.{rule}", f".{kind}", case_timeout=1 if "hang" in kind else 30
    )
    assert (broken.exit_code, sound.exit_code) == (DEFECT, FIXED), broken.stdout + sound.stdout
    assert f"{report} {DISPLAYS}" in broken.stdout


def test_a_check_that_c_cannot_express_is_replayed_and_says_so(with_and_without):
    name = "vkGetDisplayPlaneSupportedDisplaysKHR.displays-are-listed"
    broken, sound = with_and_without(name, "plane-supports-unknown-display")
    assert broken.exit_code == sound.exit_code == NOT_JUDGED
    assert "cannot judge the rule" in broken.stdout
    assert ": 0xbad0\n" in broken.stdout
    assert ": 0xbad0\n" not in sound.stdout


@pytest.mark.parametrize(
    ("contract", "files"),
    [(ARRAY_CONTRACT, ARRAY_RULES), (BINARY_CONTRACT, BYTE_RULES), (VALUE_CONTRACT, VALUE_RULES)],
)
def test_every_rule_of_a_contract_has_a_twin_in_c(contract, files):
    rules = {rule.requirement_id.rpartition(".")[2] for rule in contract.rules} - {"command-is-provided"}
    assert [rule for rule in rules if f"rule:{rule}" not in pieces_in(files)] == []


def test_the_facts_of_commands_are_those_of_their_rows():
    assert all_cases() and ARRAY_CONTRACT.rows and BINARY_CONTRACT.rows
    for row in ARRAY_CONTRACT.rows:
        assert (
            bool(command_facts.KNOWN_BY_POSITION.search(row.command + row.element_types[0])) == row.indexed
        ), row
    for row in BINARY_CONTRACT.rows:
        stated = row.size_rules.partial, row.size_rules.header, row.size_rules.upper_bound
        assert command_facts.BYTE_SIZE_RULES.get(row.command, command_facts.USUAL_SIZE_RULES) == stated, row
