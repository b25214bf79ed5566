"""Only a command that has hung for a whole time limit is given less time."""

import pytest

from vkverdict.api.journal import Journal
from vkverdict.running.watchdog import Watchdog
from vkverdict.settings import Settings

DESTROY, ACQUIRE = "vkDestroySwapchainKHR", "vkAcquireNextImageKHR"


@pytest.fixture
def seconds_given():
    """Runs a host that makes a call each second, and stands still in the last. The case has 30 s."""
    journal, have_hung = Journal(), set()

    def run(*commands):
        journal.clear()
        watchdog = Watchdog(journal, Settings("reference"), have_hung)
        for second in range(30):
            if second < len(commands):
                call = journal.begin({"command": commands[second]}, [])
                if second + 1 < len(commands):
                    journal.end(call, 0)
            if watchdog.has_run_out(1):
                return watchdog.shorter_limit
        watchdog.note_timeout()
        return 30

    yield run
    journal.shared.close()


def test_a_second_hang_is_cut_short(seconds_given):
    assert [seconds_given(command) for command in (DESTROY, ACQUIRE, DESTROY, ACQUIRE)] == [30, 30, 5, 10]


def test_a_case_that_goes_on_has_its_whole_time(seconds_given):
    seconds_given(DESTROY)
    assert seconds_given(*[DESTROY] * 30) == 30


def test_a_slow_case_is_no_hang_of_its_last_call(seconds_given):
    seconds_given(*[ACQUIRE] * 20, DESTROY)
    assert seconds_given(DESTROY) == 30
