"""VK_GOOGLE_display_timing and FIFO_LATEST_READY, played over a driver that has neither."""

import time
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, number
from vkverdict.api.values import Struct
from vkverdict.faults.array_faults import counts, writes
from vkverdict.faults.pretended_timing import CYCLE, Engine, Entry, Simulation, passing_on, present_at
from vkverdict.faults.pretending import Pretence, hidden
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.raw_swapchains import CREATE, PRESENT, answer_present
from vkverdict.testing.swapchain.display_timing import PAST_TIMES, REFRESH_CYCLE

__all__ = ["counts", "writes"]

LATEST_READY, FIFO = vk.VK_PRESENT_MODE_FIFO_LATEST_READY_KHR, vk.VK_PRESENT_MODE_FIFO_KHR
MODES, MODES_2 = "vkGetPhysicalDeviceSurfacePresentModesKHR", "vkGetPhysicalDeviceSurfacePresentModes2EXT"


class History(Engine):
    """Target times are offered and kept, though a frame is in the window a refresh cycle ahead."""

    def due(self, target: int) -> int | None:
        """None drops the frame."""
        return target

    def note(self, present_id: int, target: int, due: int) -> None:
        self.entries.append(Entry(present_id, target, time.monotonic_ns(), self.schedule(due)))

    def available(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.shown <= time.monotonic_ns()]

    def write(self, entry: Entry, slot: Any) -> None:
        slot.presentID, slot.desiredPresentTime, slot.presentMargin = entry.id, entry.target, 0
        slot.actualPresentTime = slot.earliestPresentTime = entry.shown

    def forget(self, given: int, available: int) -> None:
        del self.entries[:given]

    def past_timings(self, count: Any, timings: Any) -> int:
        available = self.available()
        count[0] = min(count[0], len(available)) if timings else len(available)
        if timings:
            for index in range(count[0]):
                self.write(available[index], timings[index])
            self.forget(count[0], len(available))
        return vk.VK_INCOMPLETE if count[0] < len(available) else vk.VK_SUCCESS

    def refresh_cycle(self, properties: Any) -> int:
        properties.refreshDuration = CYCLE
        return vk.VK_SUCCESS


_SIMULATION = Simulation(
    History, "*GOOGLE.*", "*.desired-time-*", "*.due-frame-*", "*.frame-waits-*", "*latest-ready"
)
_COMMANDS = {
    PAST_TIMES: _SIMULATION.method("past_timings"),
    REFRESH_CYCLE: _SIMULATION.method("refresh_cycle"),
}
_PRETENCE = Pretence(
    ("VK_GOOGLE_display_timing", "VK_KHR_present_mode_fifo_latest_ready"),
    Struct("VkPhysicalDevicePresentModeFifoLatestReadyFeaturesKHR", presentModeFifoLatestReady=vk.VK_TRUE),
    _COMMANDS,
)


def _list_modes(query: RawQuery) -> int:
    items, added = query.items(), query.item(LATEST_READY)
    has_surface = query.arguments[1] if query.command == MODES else number(query.arguments[1].surface)
    is_added = _PRETENCE.is_on and has_surface and added not in items
    return query.deliver([*items, added]) if is_added else query.forward()


def _capabilities(real: Any, gpu: int, info: Any, capabilities: Any) -> int:
    asked = chained(info, "VkSurfacePresentModeKHR")
    if not asked or asked.presentMode != LATEST_READY:
        return int(real(gpu, info, capabilities))
    asked.presentMode = FIFO
    with hidden(capabilities, "VkSurfacePresentModeCompatibilityKHR") as compatible:
        result = int(real(gpu, info, capabilities))
    asked.presentMode = LATEST_READY
    if compatible and not compatible.pPresentModes:
        compatible.presentModeCount = 1
    elif compatible and compatible.presentModeCount:
        compatible.presentModeCount, compatible.pPresentModes[0] = 1, LATEST_READY
    return result


def _as_fifo(modes: Any, count: int) -> None:
    for index in range(count):
        modes[index] = FIFO if modes[index] == LATEST_READY else modes[index]


def _create(real: Any, device: int, info: Any, *rest: Any) -> int:
    info.presentMode = FIFO if info.presentMode == LATEST_READY else info.presentMode
    if modes := chained(info, "VkSwapchainPresentModesCreateInfoKHR"):
        _as_fifo(modes.pPresentModes, modes.presentModeCount)
    return int(real(device, info, *rest))


def _present(real: Any, queue: int, info: Any) -> int:
    if modes := chained(info, "VkSwapchainPresentModeInfoKHR"):
        _as_fifo(modes.pPresentModes, modes.swapchainCount)
    with hidden(info, "VkPresentTimesInfoGOOGLE") as times:
        due: int | None = 0
        for entry in range(info.swapchainCount if times and times.pTimes else 0):
            history, wish = _SIMULATION.engine(info.pSwapchains[entry]), times.pTimes[entry]
            if (due := history.due(wish.desiredPresentTime)) is not None:
                history.note(wish.presentID, wish.desiredPresentTime, due)
        return answer_present(info, vk.VK_SUCCESS) if due is None else present_at(real, queue, info, due)


_SIMULATION.hooks = {
    **_PRETENCE.hooks(),
    **passing_on(_COMMANDS),
    **{command: on_array(command)(_list_modes) for command in (MODES, MODES_2)},
    "vkGetPhysicalDeviceSurfaceCapabilities2KHR": _capabilities,
    CREATE: _create,
    PRESENT: _present,
}
variant = _SIMULATION.variant
variant("target-times-simulated")(History)
for kind in (
    "null-count-unwritten",
    "short-says-success",
    "exact-says-incomplete",
    "count-not-written-back",
    "last-member-unwritten",
    "terminator-appended",
):
    _SIMULATION.array_fault("past-times", kind, PAST_TIMES)


@variant("past-times-lag", may_warn=True)
class Lagging(History):
    """Reports come five frames late, from a history of ten, on a clock that is not the host's."""

    ahead = 3600 * 10**9

    def due(self, target: int) -> int:
        return target - self.ahead

    def available(self) -> list[Entry]:
        del self.entries[:-10]
        return super().available()[: max(len(self.entries) - 5, 0)]

    def write(self, entry: Entry, slot: Any) -> None:
        super().write(entry, slot)
        is_replaced = self.mode == vk.VK_PRESENT_MODE_MAILBOX_KHR and entry.id % 3 == 0
        slot.actualPresentTime = slot.earliestPresentTime = 0 if is_replaced else entry.shown + self.ahead


@variant("target-time-ignored", f"{PRESENT}.frame-waits-for-target-time")
class TargetIgnored(History):
    """Target times are offered, and every frame is shown at once."""

    def due(self, target: int) -> int:
        return 0


@variant("relaxed-fifo-ignores-target-time", f"{PRESENT}.desired-time-is-honored")
class RelaxedTargetIgnored(History):
    """Only plain FIFO holds a frame back."""

    def due(self, target: int) -> int:
        return 0 if self.mode == vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR else target


@variant("overdue-frame-dropped", f"{PRESENT}.due-frame-is-shown", hangs=True)
class OverdueDropped(History):
    """Target times are offered, and a frame that has missed its own is never shown."""

    def due(self, target: int) -> int | None:
        return None if 0 < target < time.monotonic_ns() else target


@variant("past-times-never-come", f"{PAST_TIMES}.every-present-is-reported", hangs=True)
class Silent(History):
    """The history is always empty."""

    def available(self) -> list[Entry]:
        return []


@variant("past-times-never-leave", f"{PAST_TIMES}.report-is-returned-once")
class Repeating(History):
    """A short query does not remove what it gave."""

    def forget(self, given: int, available: int) -> None:
        super().forget(given * (given == available), available)


@variant("short-query-loses-past-times", f"{PAST_TIMES}.unread-reports-are-kept")
class Losing(History):
    """What does not fit in the array is removed too."""

    def forget(self, given: int, available: int) -> None:
        super().forget(available, available)


@variant("desired-time-cut-to-32-bits", f"{PAST_TIMES}.report-names-its-present")
class TargetCut(History):
    """A report has only the low half of its desiredPresentTime."""

    def write(self, entry: Entry, slot: Any) -> None:
        super().write(entry, slot)
        slot.desiredPresentTime &= vk.UINT32_MAX


@variant("past-times-in-microseconds", f"{PAST_TIMES}.times-follow-the-clock")
class Microseconds(History):
    """The X server's microseconds are passed on as they are."""

    def write(self, entry: Entry, slot: Any) -> None:
        super().write(entry, slot)
        slot.actualPresentTime = slot.earliestPresentTime = entry.shown // 1000


@variant("immediate-earliest-time-differs", f"{PAST_TIMES}.earliest-time-fits-actual-time")
class EarliestIsQueued(History):
    """In every mode, earliestPresentTime is when the present was made."""

    def write(self, entry: Entry, slot: Any) -> None:
        super().write(entry, slot)
        slot.earliestPresentTime = entry.queued


@variant("refresh-cycle-in-hertz", f"{REFRESH_CYCLE}.refresh-cycle-is-plausible")
class Hertz(History):
    """The rate is given in place of the duration."""

    def refresh_cycle(self, properties: Any) -> int:
        properties.refreshDuration = 10**9 // CYCLE
        return vk.VK_SUCCESS
