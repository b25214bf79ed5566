"""The resource counts that the leak cases use, and safe reads of memory."""

import os
import threading

import pytest

from vkverdict import system
from vkverdict.api.c_types import ffi


def idle_thread(stop):
    threading.Thread(target=stop.wait).start()


@pytest.mark.parametrize(
    ("name", "take", "each"),
    [
        ("descriptors", lambda _: open(os.devnull), 1),  # noqa: SIM115
        ("threads", idle_thread, 1),
        ("mappings", lambda _: system.GuardedPages(system.PAGE), 1),
        ("pages of address space", lambda _: system.GuardedPages(100 * system.PAGE), 100),
        ("bytes of heap", lambda _: ffi.new("char[10000]"), 9000),
    ],
)
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_leaked_resources_are_counted(name, take, each):
    stop, before = threading.Event(), system.resources_held()[name]
    kept = [take(stop) for _ in range(10)]
    grown = system.resources_held()[name] - before
    stop.set()
    assert 9 * each <= grown <= 30 * each, kept


def test_a_string_that_runs_into_a_guard_page_is_read_up_to_it():
    pages = system.GuardedPages(system.PAGE)
    pages.bytes[-3:] = b"abc"
    assert system.read_c_string(pages.address + system.PAGE - 3) == (b"abc", False)
    assert system.read_c_string(0xCDCDCDCDCDCDCDCD) == (b"", False)
