"""Lists that depend on state which a driver shares between its objects, or keeps for the whole process."""

import itertools
import threading
from collections.abc import Callable
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.faults.model import Hook, Injection, fault, register
from vkverdict.faults.raw_query import RawQuery, array_hook, on_each_element

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
FORMATS = "vkGetPhysicalDeviceSurfaceFormatsKHR"
DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"
PLANES = "vkGetPhysicalDeviceDisplayPlanePropertiesKHR"
SUPPORTED_DISPLAYS = "vkGetDisplayPlaneSupportedDisplaysKHR"
DISPLAY_MODES = "vkGetDisplayModePropertiesKHR"
OTHER_WORK = "other-work-leaves-no-trace"
FIRST_OF_PROCESS = "first-query-of-process-needs-no-other"


def empty_when(
    name: str, summary: str, command: str, rule: str, is_broken: Callable[[RawQuery], object], **others: Hook
) -> None:
    hook = array_hook(command, lambda query: query.deliver([]) if is_broken(query) else query.forward())
    register(Injection(name, summary, f"{command}.{rule}", {command: hook, **others}))


def emptied_by(name: str, command: str, other: str) -> None:
    """Spoils the lists that have been asked for so far, and no later ones."""
    asked: set[int] = set()
    spoiled: set[int] = set()

    def spoil(real: Any, *arguments: Any) -> Any:
        spoiled.update(asked)
        return real(*arguments)

    def is_spoiled(query: RawQuery) -> bool:
        asked.add(query.arguments[0])
        return query.arguments[0] in spoiled

    def forget(real: Any, instance: int, count: Any, devices: Any) -> Any:
        result = real(instance, count, devices)
        for known in (asked, spoiled):
            known.difference_update(devices[0 : count[0]] if devices else ())
        return result

    hooks = {other: spoil, "vkEnumeratePhysicalDevices": forget}
    empty_when(name, f"{other} empties the list.", command, OTHER_WORK, is_spoiled, **hooks)


def needs_a_count_in_the_process(name: str, command: str) -> None:
    counted: list[bool] = []

    def is_unbuilt(query: RawQuery) -> bool:
        if not query.array:
            counted[:] = [True]
        return not counted

    summary = "A static list is built by the process's first NULL query, and empty until then."
    empty_when(name, summary, command, FIRST_OF_PROCESS, is_unbuilt)


def wears_out(name: str, command: str) -> None:
    last: list[Any] = [None, itertools.count()]

    def is_worn_out(query: RawQuery) -> bool:
        if last[0] != query.arguments[0]:
            last[:] = query.arguments[0], itertools.count()
        return bool(next(last[1]) == 255)

    empty_when(
        name,
        "A byte counts the calls, and the list is empty when it wraps.",
        command,
        OTHER_WORK,
        is_worn_out,
    )


emptied_by("present-modes-lost-with-another-surface", MODES, "vkDestroySurfaceKHR")
emptied_by("formats-lost-to-a-device", FORMATS, "vkCreateDevice")
emptied_by("displays-lost-with-another-instance", DISPLAYS, "vkDestroyInstance")
wears_out("display-modes-wear-out", DISPLAY_MODES)
for _name, _command in (("planes", PLANES), ("supported-displays", SUPPORTED_DISPLAYS)):
    empty_when(
        f"{_name}-are-thread-local",
        "The list lives in the storage of the thread that made the instance.",
        _command,
        OTHER_WORK,
        lambda _: threading.current_thread() is not threading.main_thread(),
    )
needs_a_count_in_the_process("present-modes-built-by-first-count", MODES)
needs_a_count_in_the_process("planes-built-by-first-count", PLANES)

_ring = itertools.cycle([ffi.new("char[16]") for _ in range(64)])


@fault("display-names-in-a-ring", DISPLAYS, breaks=f"{DISPLAYS}.name-stays-unchanged")
@on_each_element(DISPLAYS)
def names_in_a_ring(display: Any, index: int) -> None:
    """Names are printed into a ring of 64 buffers."""
    display.displayName = next(_ring)
    display.displayName[0:12] = b"Monitor %03d\0" % index


_first_surfaces: dict[int, int] = {}
_asked_without_surface: set[int] = set()
empty_when(
    "present-modes-for-first-surface-only",
    "The list is set up for the first surface that a device is asked about, and for no other.",
    MODES,
    "every-surface-lists-fifo",
    lambda query: _first_surfaces.setdefault(query.arguments[0], query.arguments[1]) != query.arguments[1],
)


def _keeps_surfaceless_answer(query: RawQuery) -> int:
    gpu, surface = query.arguments[:2]
    if not surface:
        _asked_without_surface.add(gpu)
    if gpu in _asked_without_surface:
        return query.deliver([query.item(vk.VK_PRESENT_MODE_FIFO_KHR)])
    return query.forward()


register(
    Injection(
        "surfaceless-modes-are-cached",
        "The answer for no surface is kept, and given for every surface.",
        f"{MODES}.surfaceless-query-leaves-no-trace",
        {MODES: array_hook(MODES, _keeps_surfaceless_answer)},
    )
)
