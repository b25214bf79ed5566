"""Each kind of crash or hang in a DLL fails only one case, whose result names the call and the DLL."""

import pytest

from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import NO_LOADER, Settings

COMMAND = "vkGetPhysicalDeviceQueueFamilyProperties"
PAST_CAPACITY, COUNT = (
    f"{COMMAND}.nothing-written-past-capacity.zero",
    f"{COMMAND}.count-is-elements-written.zero",
)
MODULE = "cts.enumeration.test_queue_families"


@pytest.fixture(scope="module")
def run(faulty):
    def run(way, name=PAST_CAPACITY):
        with faulty.planning(way):
            result = runner.run(MODULE, name)
        assert runner.run(MODULE, name).verdict is Status.PASS
        assert COMMAND in result.call
        return result

    with Runner() as runner:
        runner.open(Settings(faulty.dll, loader=NO_LOADER, case_timeout=15))
        yield run


@pytest.mark.parametrize(
    ("way", "observed", "printed"),
    [
        ("null-write", "STATUS_ACCESS_VIOLATION, touching", ""),
        ("wild-call", "STATUS_ACCESS_VIOLATION", ""),
        ("thread-crash", "STATUS_ACCESS_VIOLATION", ""),
        ("runaway", "pQueueFamilyProperties", ""),
        ("stack-overflow", "STATUS_STACK_OVERFLOW", ""),
        ("thread-overflow", "STATUS_STACK_OVERFLOW", ""),
        ("abort", "SIGABRT", "count > 0 failed\n"),
        ("assert", "SIGABRT", "Assertion failed: count > 0"),
        ("fast-fail", "a fast fail", ""),
        ("exit", "exited with code 7", ""),
        ("exit-process", "exited with code 0", ""),
        ("message-box", "a message box", "count > 0 failed\n"),
        ("hang", "no return within 15 s", ""),
    ],
)
def test_a_crash_or_hang_names_the_dll(run, faulty, way, observed, printed):
    result = run(way)
    assert result.verdict is (Status.TIMEOUT if way == "hang" else Status.CRASH)
    assert observed in result.observed
    assert printed in result.output
    assert result.library == faulty.dll
    assert any(frame.startswith(f"{faulty.dll}+0x") for frame in result.backtrace)


def test_poison_shows_a_write_past_the_array(run):
    assert run("overrun").verdict is Status.FAIL


def test_an_uninitialised_local_reads_as_poison(run):
    result = run("uninitialised", COUNT)
    assert result.verdict is Status.FAIL
    assert str(0xA5A5A5A5) in result.observed
