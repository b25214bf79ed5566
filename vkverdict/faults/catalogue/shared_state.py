"""Lists that depend on state which a driver shares between its objects, or keeps for the whole process."""

import itertools
import threading
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.faults.catalogue.lazy_lists import empty_when
from vkverdict.faults.raw_query import RawQuery, on_array, on_each_element
from vkverdict.testing.display.displays import DISPLAYS, MODES, PLANES, SUPPORTED_DISPLAYS
from vkverdict.testing.surface.queries import FORMATS, PRESENT_MODES

OTHER_WORK = "other-work-leaves-no-trace"
FIRST_OF_PROCESS = "first-query-of-process-needs-no-other"


def emptied_by(name: str, command: str, other: str) -> None:
    """`other` empties the lists that were queried before it, and no later ones."""
    asked: set[int] = set()
    emptied: set[int] = set()

    def empty(real: Any, *arguments: Any) -> Any:
        emptied.update(asked)
        return real(*arguments)

    def is_emptied(query: RawQuery) -> bool:
        asked.add(query.arguments[0])
        return query.arguments[0] in emptied

    def forget(real: Any, instance: int, count: Any, devices: Any) -> Any:
        result = real(instance, count, devices)
        for gpus in (asked, emptied):
            gpus.difference_update(devices[0 : count[0]] if devices else ())
        return result

    hooks = {other: empty, "vkEnumeratePhysicalDevices": forget}
    empty_when(name, f"{other} empties the list.", command, OTHER_WORK, is_emptied, **hooks)


def needs_a_count_in_the_process(name: str, command: str) -> None:
    counted: list[bool] = []

    def is_unbuilt(query: RawQuery) -> bool:
        if not query.array:
            counted[:] = [True]
        return not counted

    summary = "A static list is built by the process's first NULL query, and empty until then."
    empty_when(name, summary, command, FIRST_OF_PROCESS, is_unbuilt)


def empty_on_wraparound(name: str, command: str) -> None:
    last: list[Any] = [None, itertools.count()]

    def has_wrapped(query: RawQuery) -> bool:
        if last[0] != query.arguments[0]:
            last[:] = query.arguments[0], itertools.count()
        return bool(next(last[1]) == 255)

    summary = "A byte counts the calls, and the list is empty when it wraps."
    empty_when(name, summary, command, OTHER_WORK, has_wrapped)


emptied_by("present-modes-lost-with-another-surface", PRESENT_MODES, "vkDestroySurfaceKHR")
emptied_by("formats-lost-to-a-device", FORMATS, "vkCreateDevice")
emptied_by("displays-lost-with-another-instance", DISPLAYS, "vkDestroyInstance")
empty_on_wraparound("display-modes-wear-out", MODES)
for _name, _command in (("planes", PLANES), ("supported-displays", SUPPORTED_DISPLAYS)):
    empty_when(
        f"{_name}-are-thread-local",
        "The list is in thread-local storage of the thread that created the instance.",
        _command,
        OTHER_WORK,
        lambda _: threading.current_thread() is not threading.main_thread(),
    )
needs_a_count_in_the_process("present-modes-built-by-first-count", PRESENT_MODES)
needs_a_count_in_the_process("planes-built-by-first-count", PLANES)

_ring = itertools.cycle([ffi.new("char[16]") for _ in range(64)])


@on_each_element.fault("display-names-in-a-ring", DISPLAYS, breaks="name-stays-unchanged")
def names_in_a_ring(display: Any, index: int) -> None:
    """Names are printed into a ring of 64 buffers."""
    display.displayName = next(_ring)
    display.displayName[0:12] = b"Monitor %03d\0" % index


_first_surfaces: dict[int, int] = {}
_asked_without_surface: set[int] = set()
empty_when(
    "present-modes-for-first-surface-only",
    "The list is set up for the first surface that a device is asked about, and for no other.",
    PRESENT_MODES,
    "every-surface-lists-fifo",
    lambda query: _first_surfaces.setdefault(query.arguments[0], query.arguments[1]) != query.arguments[1],
)


@on_array.fault("surfaceless-modes-are-cached", PRESENT_MODES, breaks="surfaceless-query-leaves-no-trace")
def keeps_surfaceless_answer(query: RawQuery) -> int:
    """The answer for no surface is kept, and given for every surface."""
    gpu, surface = query.arguments[:2]
    if not surface:
        _asked_without_surface.add(gpu)
    if gpu in _asked_without_surface:
        return query.deliver([query.item(vk.VK_PRESENT_MODE_FIFO_KHR)])
    return query.forward()
