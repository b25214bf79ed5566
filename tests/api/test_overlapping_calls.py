"""The journal, and the crash report, when several threads make calls."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from vkverdict.api.journal import Journal, trace_of
from vkverdict.catalogue.model import Requirement
from vkverdict.running.deaths import result_of_death
from vkverdict.running.messages import HostDied
from vkverdict.system import CrashReport


def begin(journal, command="vkQueueWaitIdle"):
    return journal.begin({"command": command, "arguments": [1]}, [])


def begin_in_another_thread(journal, command):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(begin, journal, command).result()


def test_a_record_names_its_thread_and_the_calls_that_it_overlaps():
    journal = Journal()
    waiting = begin_in_another_thread(journal, "vkDeviceWaitIdle")
    journal.end(begin(journal), 0)
    journal.end(waiting, 0)
    assert [(one.get("thread"), one.get("until")) for one in journal.records()] == [(1, 2), (None, None)]


def test_no_record_is_lost_between_threads():
    journal, interval = Journal(), sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: [journal.end(begin(journal), 0) for _ in range(1000)], range(4)))
    finally:
        sys.setswitchinterval(interval)
    assert [(one["id"], one["result"]) for one in journal.records()] == [(n, 0) for n in range(1, 4001)]


def test_a_call_that_ends_late_is_not_recorded_for_the_next_case():
    journal = Journal()
    late = begin_in_another_thread(journal, "vkDeviceWaitIdle")
    journal.clear()
    journal.end(late, 0)
    assert (journal.records(), journal.returned) == ([], set())


def test_a_trace_keeps_a_call_that_is_still_waiting():
    journal = Journal()
    begin_in_another_thread(journal, "vkDeviceWaitIdle")
    for _ in range(500):
        journal.end(begin(journal), 0)
    assert trace_of(journal.records(), None)["calls"][0]["command"] == "vkDeviceWaitIdle"


@pytest.mark.parametrize(
    ("thread", "named", "other"),
    [
        (1, "vkDeviceWaitIdle", "vkQueueWaitIdle"),
        (0, "vkQueueWaitIdle", "vkDeviceWaitIdle"),
        (None, "vkQueueWaitIdle", "vkDeviceWaitIdle"),
    ],
)
def test_a_crash_report_names_the_call_of_the_thread_that_crashed(thread, named, other):
    journal = Journal()
    begin_in_another_thread(journal, "vkDeviceWaitIdle")
    begin(journal)
    death = HostDied(-11, CrashReport("SIGSEGV", thread=thread), journal.records(), 1)
    result = result_of_death("case", Requirement("", "", "", ""), death, "libdriver.so")
    assert result.call.startswith(named)
    assert result.observed.endswith(f"while another thread was in {other}")


def test_a_full_journal_still_names_the_last_call_and_all_that_it_needs(monkeypatch):
    monkeypatch.setattr("vkverdict.api.journal._SIZE", 1 << 20)
    journal, chain = Journal(), []
    for _ in range(2000):
        chain = [journal.begin({"command": "vkCreateSwapchainKHR"}, chain)]
    for _ in range(30_000):
        journal.end(begin(journal), 0)
    journal.begin({"command": "vkQueuePresentKHR"}, chain)
    commands = [record["command"] for record in journal.records()]
    assert (commands.count("vkCreateSwapchainKHR"), commands[-1]) == (2000, "vkQueuePresentKHR")
