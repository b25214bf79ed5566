"""Whose failure it is: a layer's, another driver's or the driver's own. And how the reports say so."""

import os
import shutil

import pytest

from tests import rig
from tests.repro.repro_programs import DEFECT, build, run_as_documented
from tests.running.layer_fixtures import LAYER, ZERO, build_layer, write_manifest
from vkverdict.errors import SetupError
from vkverdict.gate.breaches import shown_of
from vkverdict.gate.policy import Gate
from vkverdict.results.model import TEARDOWN, CaseResult, Occurs, Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
DRIVERS_ZERO = f"{MODES}.short-array-returns-incomplete.headless.zero"
HARMLESS_CASE = f"{MODES}.fifo-is-listed.headless"
CRASHES_AT_ZERO = {"FAULTY": "segfault", "FAULTY_AT": "zero"}


@pytest.fixture(scope="module")
def layer(faulty):
    library = build_layer(faulty.with_name("libblamed_layer.so"))
    return write_manifest(faulty.with_name("blamed.json"), library, disable_environment=None)


@pytest.fixture(scope="module")
def both_fail(faulty, layer):
    """A run in which the layer fails one case, and the driver another."""
    cases = ("--case", ZERO, "--case", DRIVERS_ZERO)
    return rig.run_suite(
        "--driver", faulty, "--layer", layer, *cases, "--ignore-driver-failures", env=CRASHES_AT_ZERO
    )


def run_case(runner, name):
    return runner.run(runner.index.every_case()[name].module, name)


def test_only_the_layers_failure_fails_the_gate(both_fail):
    assert both_fail.exit_code == 1
    assert both_fail.statuses == {ZERO: "Fail", DRIVERS_ZERO: "ExpectedFail"}
    ours, drivers = both_fail.cases[ZERO], both_fail.cases[DRIVERS_ZERO]
    assert (ours["occurs"], ours["caused_by"], ours["verdict_without"]) == (
        "only with the layer",
        [LAYER],
        "Skip",
    )
    assert (drivers["occurs"], drivers["verdict"]) == ("also without the layer", "Crash")
    assert "caused_by" not in drivers


def test_every_report_names_the_layer(both_fail, tmp_path):
    rig.run_cli("report", both_fail.folder, "-o", tmp_path / "report.html")
    bug_report = rig.run_cli("repro", both_fail.folder, ZERO, "--markdown").stdout
    files = (path.read_text() for path in (both_fail.folder / "junit.xml", tmp_path / "report.html"))
    for text in (both_fail.stdout, bug_report, *files):
        assert f"only with the layer {LAYER}" in text
    assert f"Fails the gate. {LAYER} over " in both_fail.stdout
    assert bug_report.startswith(f"# `{LAYER}`: Fail")
    assert rig.run_cli("repro", both_fail.folder, DRIVERS_ZERO, "--markdown").stdout.startswith("# `faulty")


def test_a_reproducer_finds_the_layer_by_itself(both_fail, tmp_path):
    program = build(rig.run_cli("repro", both_fail.folder, ZERO).stdout, tmp_path)
    assert run_as_documented(program).exit_code == DEFECT
    assert rig.run_cli("repro", both_fail.folder, ZERO, "--debug").exit_code == 1


@pytest.mark.slow
def test_diff_history_and_bisect_follow_the_layers_build(faulty, tmp_path):
    library, runs = tmp_path / "liblayer.so", tmp_path / "runs"
    options = ["--driver", faulty, "--layer", write_manifest(tmp_path / "layer.json", library)]
    options += ["--case", ZERO, "--case", DRIVERS_ZERO, "--ignore-driver-failures"]
    builds = []
    for name, flags, verdict in (("old", ["-DHARMLESS"], 0), ("new", [], 1)):
        build_layer(library, *flags)
        run = rig.run_suite(*options, env=CRASHES_AT_ZERO)
        shutil.copytree(run.folder, runs / name)
        builds.append(run.results["identity"]["layer_build_ids"][LAYER][:12])
        assert rig.run_cli("bisect", *options, env=CRASHES_AT_ZERO).exit_code == verdict
    diff = rig.run_cli("diff", runs / "old", runs / "new")
    assert diff.exit_code == 0
    assert builds[0] != builds[1]
    assert all(text in diff.stdout for text in (*builds, "only with the layer"))
    assert rig.run_cli("diff", runs / "old", runs / "new", "--fail-on-new-failures").exit_code == 1
    assert f"{LAYER} version 1 [build {builds[1]}]" in rig.run_cli("history", runs).stdout


@pytest.mark.parametrize(
    ("variables", "occurs"),
    [
        ({"TEST_LAYER": "crash-at-end"}, Occurs.ONLY_WITH_LAYER),
        ({"FAULTY": "abort", "FAULTY_AT": "destroy"}, Occurs.ALSO_WITHOUT_LAYER),
    ],
)
def test_a_crash_at_the_end_is_compared(faulty, layer, monkeypatch, variables, occurs):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with Runner() as runner:
        runner.open(Settings(str(faulty), layers=(str(layer),)))
        assert run_case(runner, HARMLESS_CASE).verdict is Status.PASS
        failure = runner.tear_down()
    assert (failure.name, failure.verdict, failure.occurs) == (TEARDOWN, Status.CRASH, occurs)


def test_a_crash_at_the_start_is_the_layers(layer, any_lavapipe, monkeypatch):
    monkeypatch.setenv("TEST_LAYER", "crash-at-start")
    with Runner() as runner:
        identity = runner.open(Settings(str(any_lavapipe.path), layers=(str(layer),)))
        result = run_case(runner, "vkGetPhysicalDeviceQueueFamilyProperties.has-a-family")
    assert (result.verdict, result.caused_by) == (Status.CRASH, [LAYER])
    assert identity.layer_build_ids[LAYER]


def test_a_driver_that_does_not_start_is_never_expected(faulty, layer, monkeypatch):
    monkeypatch.setenv("FAULTY", "abort")
    monkeypatch.setenv("FAULTY_AT", "instance")
    with Runner() as runner:
        runner.open(Settings(str(faulty), layers=(str(layer),)), Gate(ignores_driver=True))
        assert run_case(runner, HARMLESS_CASE).status is Status.CRASH


def test_a_crash_in_the_validation_layer_counts_if_it_is_under_test(faulty, tmp_path, monkeypatch):
    library = build_layer(tmp_path / "libVkLayer_khronos_validation.so")
    monkeypatch.setenv("TEST_LAYER", "crash-at-start")
    with Runner() as runner:
        runner.open(Settings(str(faulty), layers=(str(write_manifest(tmp_path / "layer.json", library)),)))
        assert run_case(runner, HARMLESS_CASE).verdict is Status.CRASH


def test_a_breach_that_any_case_meets_without_the_layer_is_the_drivers():
    layers = CaseResult("vkA.rule.any-case", Status.FAIL, occurs=Occurs.ONLY_WITH_LAYER, caused_by=[LAYER])
    drivers = CaseResult(layers.name, Status.FAIL, Status.EXPECTED_FAIL, occurs=Occurs.ALSO_WITHOUT_LAYER)
    assert shown_of(layers, drivers) is shown_of(drivers, layers) is drivers


def test_a_drivers_failure_that_needs_earlier_cases_is_not_the_layers(faulty, layer, monkeypatch):
    monkeypatch.setenv("FAULTY", "segfault")
    monkeypatch.setenv("FAULTY_AT", "late")
    with Runner() as runner:
        runner.open(Settings(str(faulty), layers=(str(layer),)))
        results = (run_case(runner, HARMLESS_CASE) for _ in range(500))
        failure = next(result for result in results if result.verdict is not Status.PASS)
    assert (failure.verdict, failure.occurs) == (Status.CRASH, Occurs.ALSO_WITHOUT_LAYER)


@pytest.mark.parametrize("option", ["--ignore-driver-failures", "--layer-changes-picture"])
def test_an_option_for_layers_needs_one(option):
    run = rig.run_cli("run", "--driver=reference", option)
    assert run.exit_code == 4
    assert f"{option} needs --layer" in run.stderr


def test_a_failure_that_another_driver_causes(faulty, any_lavapipe, tmp_path):
    case = "vkGetPhysicalDeviceQueueFamilyProperties.has-a-family"
    crashes = {"FAULTY": "abort", "FAULTY_AT": "destroy"}
    run = rig.run_suite("--other-driver", faulty, "--case", case, driver=any_lavapipe, env=crashes)
    assert run.results["identity"]["device_name"].startswith("llvmpipe")
    assert run.statuses == {case: "Pass", TEARDOWN: "Crash"}
    assert run.cases[TEARDOWN]["occurs"] == "only with other drivers"
    assert run.cases[TEARDOWN]["caused_by"] == [str(faulty)]


def test_the_device_is_found_among_those_of_other_drivers(faulty, any_lavapipe, monkeypatch):
    for name, value in CRASHES_AT_ZERO.items():
        monkeypatch.setenv(name, value)
    with Runner() as runner:
        identity = runner.open(Settings(str(faulty), device="1", other_drivers=(str(any_lavapipe.path),)))
        assert identity.device_name == "Faulty Beta"
        assert run_case(runner, DRIVERS_ZERO).occurs == Occurs.ALSO_WITHOUT_DRIVERS


def test_two_builds_with_one_device_name_are_told_apart():
    builds = [rig.lavapipe(version) for version in rig.MESA_VERSIONS]
    with Runner() as runner:
        for tested, other in (builds, builds[::-1]):
            identity = runner.open(Settings(str(tested.path), other_drivers=(str(other.path),)))
            assert tested.version in identity.driver_info


def test_a_second_driver_of_the_variable_is_named_or_kept(any_lavapipe, monkeypatch):
    second = str(rig.swiftshader().path)
    monkeypatch.setenv("VK_DRIVER_FILES", os.pathsep.join([str(any_lavapipe.path), second]))
    with Runner() as runner:
        alone, beside = runner.open(Settings()), runner.open(Settings(other_drivers=("all",)))
    assert (alone.hidden_drivers, alone.other_drivers) == ([second], [])
    assert (beside.hidden_drivers, beside.other_drivers) == ([], [second])


def test_other_drivers_need_a_loader_and_a_second_driver(faulty):
    with Runner() as runner:
        for settings, problem in (
            (Settings(str(faulty), other_drivers=(str(faulty),)), "finds only faulty"),
            (Settings(str(faulty), loader="none", other_drivers=(str(faulty),)), "needs a loader"),
            (Settings(str(faulty), other_drivers=("reference",)), "real drivers"),
        ):
            with pytest.raises(SetupError, match=problem):
                runner.open(settings)
