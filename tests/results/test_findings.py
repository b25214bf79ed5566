import fnmatch
import re

import pytest

from tests.results.made_up_runs import case, identity, run_of
from tests.rig import run_suite
from vkverdict.gate.baseline import read_baselines
from vkverdict.paths import BASELINES
from vkverdict.repro.bug_report import bug_report
from vkverdict.results.findings import all_findings, known_defect, sightings
from vkverdict.results.findings_page import PAGE, page_text
from vkverdict.running.names import NameIndex

BOUND = case("vkQueuePresentKHR.bound-image-shares-memory.xcb", "Crash")
FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties.count-is-elements-written.zero"


def lavapipe(version, **changes):
    return identity(driver_name="llvmpipe", driver_info=f"Mesa {version} (LLVM 19.1.7)", **changes)


def identity_of(baseline):
    name, version = re.match(r"(\D+)-(\d+\.\d+\.\d+)", baseline.name).groups()
    is_mesa = not name.startswith(("nvidia", "swiftshader"))
    return identity(
        driver_name=name,
        driver_info=f"Mesa {version}" if is_mesa else version,
        driver_library=baseline.name,
        loader_version="".join(re.findall(r"loader-([\d.]+\d)", baseline.name)),
    )


def test_the_page_is_current():
    assert PAGE.read_text() == page_text(), "run `python -m vkverdict.results.findings_page`"


def test_every_pattern_names_a_case():
    names = list(NameIndex().every_case())
    patterns = {pattern for finding in all_findings() for pattern in finding.cases}
    patterns = {pattern for pattern in patterns if not pattern.endswith(".any-case")}
    assert [pattern for pattern in patterns if not fnmatch.filter(names, pattern)] == []


def test_every_baseline_entry_is_a_finding_of_that_version_and_the_other_way_round():
    found = {
        entry.place: sightings(case(entry.name, entry.expects), identity_of(path))
        for path in BASELINES.glob("*.csv")
        for entry in read_baselines([path]).values()
    }
    assert [place for place, some in found.items() if not any(one.is_in_range for one in some)] == []
    listed = [one.finding for some in found.values() for one in some]
    due = [one for one in all_findings() if one.in_baselines and set(one.verdicts) != {"Warn"}]
    assert [finding.cases for finding in due if finding not in listed] == []


@pytest.mark.parametrize(
    ("result", "driver", "start"),
    [
        (BOUND, lavapipe("25.0.7"), "fixed in Mesa 26.2.6: The driver crashed"),
        (BOUND, lavapipe("26.3.0-devel"), "fixed in Mesa 26.2.6, so this may be a regression: "),
        (case(FAMILIES, "Crash"), lavapipe("25.0.7"), "still in Mesa 26.2.6: Crash: an array"),
    ],
)
def test_a_known_defect_says_whether_it_is_fixed(result, driver, start):
    assert known_defect(result, driver).startswith(start)
    assert start in bug_report(result, run_of(result, driver=driver))


def test_another_driver_verdict_or_an_injected_fault_is_not_the_known_defect():
    assert known_defect(BOUND, identity()) == ""
    assert known_defect(case(FAMILIES, "Fail"), lavapipe("25.0.7")) == ""
    assert known_defect(BOUND, lavapipe("25.0.7", injected=["some-fault"])) == ""


def test_of_two_findings_for_a_case_the_one_of_this_version_is_shown():
    result = case("vkAcquireNextImageKHR.expired-timeout-returns-timeout.headless", "Fail")
    (line,) = known_defect(result, lavapipe("25.0.7")).splitlines()
    assert line.startswith("still in Mesa 26.2.6 (headless): ")


def test_a_run_prints_the_known_line_and_stays_red(any_lavapipe):
    name = "vkGetPipelineCacheData.size-is-written-back.one-more"
    run = run_suite("--case", name, driver=any_lavapipe)
    assert (run.exit_code, run.statuses) == (1, {name: "Fail"})
    for text in (run.stdout, (run.folder / "junit.xml").read_text()):
        assert "known     still in Mesa 26.2.6: " in text
