"""Drivers that were built with a sanitizer, and backtraces that name their lines."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.plugin.small_runs import FIFO, MODES, ZERO
from tests.rig import run_cli, run_suite
from vkverdict.results.model import TEARDOWN, CaseResult, Status
from vkverdict.running.sanitizer_reports import with_report
from vkverdict.system import named_frames, sanitizer_environment

pytestmark = pytest.mark.slow


SOURCE = Path(__file__).with_name("faulty_icd.c")
AT_ZERO_AGAIN = f"{MODES}.count-is-elements-written.headless.zero"


def line_of(code):
    [number] = [n for n, line in enumerate(SOURCE.read_text().splitlines(), 1) if code in line]
    return f"{SOURCE}:{number} "


@pytest.fixture
def build(faulty, tmp_path):
    def built(*flags, compiler="cc"):
        library = tmp_path / "a build" / "libfaulty.so"
        library.parent.mkdir()
        command = [compiler, "-shared", "-fPIC", "-g", *flags, SOURCE, "-o", library]
        if not shutil.which(compiler) or subprocess.run(command).returncode:
            pytest.skip(f"needs {compiler} with {flags}")
        return library

    return built


def misbehaving(library, how, when, *cases, **env):
    options = ["--driver", library, *(f"--case={name}" for name in cases)]
    return run_suite(*options, env={"FAULTY": how, "FAULTY_AT": when, **env})


def test_a_crash_names_its_functions_and_lines(build):
    run = misbehaving(build(), "segfault", "zero", ZERO)
    first, second, *_ = run.cases[ZERO]["backtrace"]
    assert first.startswith(f"write_to at {line_of('*(volatile int *)address = 1')}")
    assert second.startswith(f"misbehave at {line_of('segfault')}")


def test_a_stripped_library_is_not_given_its_neighbours_names(build):
    library = build("-s")
    exported = subprocess.run(["nm", "-D", library], capture_output=True, text=True).stdout
    frame = f"{library}+{int(re.findall(r'(?m)^(.*) T ', exported)[0], 16) + 4:#x}"
    assert named_frames([frame, "words"]) == [frame, "words"]
    assert sanitizer_environment([str(library), str(SOURCE), "libabsent.so"]) == {}


def test_asan_fails_the_case_with_each_stack_and_no_shadow_bytes(build):
    library, quickly = build("-fsanitize=address"), "detect_leaks=0:fast_unwind_on_malloc=1"
    run = misbehaving(library, "use-after-free", "zero", FIFO, ZERO, ASAN_OPTIONS=quickly)
    assert (run.exit_code, run.statuses) == (1, {FIFO: "Pass", ZERO: "Crash"})
    assert run.cases[ZERO]["observed"] == "AddressSanitizer: heap-use-after-free"
    assert re.search(r"(?s)WRITE of size 4.*write_to at.*freed by.*misbehave at.*allocated by", run.stdout)
    assert "Shadow" not in run.stdout and "libffi" not in run.stdout


@pytest.mark.parametrize(("options", "status"), [("", "Crash"), ("halt_on_error=0", "Fail")])
def test_ubsan_fails_each_case_that_meets_a_line_and_not_only_the_first(build, options, status):
    library = build("-fsanitize=undefined")
    run = misbehaving(library, "overflow", "zero", ZERO, AT_ZERO_AGAIN, UBSAN_OPTIONS=options)
    assert run.statuses == {ZERO: status, AT_ZERO_AGAIN: status}
    assert "signed integer overflow" in run.cases[ZERO]["observed"]
    assert run.stdout.count(f"backtrace misbehave at {line_of('large += 1')}") == 1


def test_a_leak_that_comes_once_a_process_fails_each_case_that_would_meet_it_alone(build):
    run = misbehaving(build("-fsanitize=leak"), "leak-once", "zero", FIFO, ZERO, AT_ZERO_AGAIN)
    assert run.statuses == {FIFO: "Pass", ZERO: "Fail", AT_ZERO_AGAIN: "Fail"}
    assert f"in leak at {line_of('strdup')}" in run.cases[ZERO]["sanitizer"]
    assert MODES in run_cli("repro", run.folder, ZERO).stdout.partition("int main")[2]
    assert "LD_PRELOAD=/" in run_cli("repro", run.folder, ZERO, "--debug").stderr


def test_a_leak_in_starting_is_no_cases_and_pythons_do_not_set_the_exit_code(build):
    """LeakSanitizer's own code is 23."""
    runtime = subprocess.run(["cc", "-print-file-name=liblsan.so"], capture_output=True, text=True).stdout
    run = misbehaving(build("-fsanitize=leak"), "leak", "instance", FIFO, LD_PRELOAD=runtime.strip())
    assert (run.exit_code, run.statuses) == (1, {FIFO: "Pass", TEARDOWN: "Fail"})
    assert "leak" not in run.stderr.lower()


def test_clang_leaves_its_runtime_out_and_it_is_found(build):
    compiler = next(filter(shutil.which, ["clang", *(f"clang-{n}" for n in range(30, 13, -1))]), "clang")
    environment = sanitizer_environment([str(build("-fsanitize=address", compiler=compiler))])
    assert re.match(r"/.*/libclang_rt\.asan.*\.so", environment["LD_PRELOAD"])


def test_a_failure_that_the_case_found_stands_and_gains_the_report():
    output = "mesa: hello\nacme.c:7:3: runtime error: load of value 3\n"
    result = with_report(CaseResult("vkA.b", Status.FAIL, expected="1", observed="2", output=output))
    assert (result.expected, result.output, result.backtrace) == ("1", "mesa: hello", ["acme.c:7:3"])
    assert result.observed == "2; also UndefinedBehaviorSanitizer: load of value 3"
