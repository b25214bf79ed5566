"""What the simulations of the two timing extensions share: a display, and frames that wait for their time."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.faults.array_faults import on_array
from vkverdict.faults.model import Hook, Injection, register
from vkverdict.faults.raw_swapchains import ACQUIRE, CREATE, DESTROY, answer_present, present_alone
from vkverdict.faults.simulations.pretence import PLAIN_CASES, stacked
from vkverdict.testing.contract.arrays import Inside

CYCLE = 1_000_000
"""The display is fast, so that no case waits for it."""
_USERS_OF_QUEUE_OR_SWAPCHAIN = (ACQUIRE, "vkQueueSubmit", "vkQueueWaitIdle", DESTROY)
_QUICK_RULES = ("*.timed-frame-*", "*.report-*", "*.refresh-cycle-*", "*.resizing-keeps-*", PLAIN_CASES)
"""A fault meets these. The other cases present many frames, or wait for a target time."""
_postponed: list[threading.Timer] = []


@dataclass(eq=False)
class Entry:
    """One present."""

    id: int
    target: int
    queued: int
    shown: int
    stages: int = 0
    domain_id: int = 0
    looks: int = 0
    """How many queries have met it."""


class Engine:
    """A swapchain's side of an extension. A fault or an oddity is a subclass."""

    def __init__(self, info: Any) -> None:
        self.mode, self.flags = info.presentMode, info.flags
        self.entries: list[Entry] = []
        self.last_shown = 0
        self.lock: Any = threading.Lock()

    def schedule(self, due: int) -> int:
        """When a frame is shown: at the first vertical blank that is free, and not before it is due."""
        self.last_shown = max(-(-max(due, time.monotonic_ns()) // CYCLE) * CYCLE, self.last_shown + CYCLE)
        return self.last_shown


E = TypeVar("E", bound=Engine)


class Simulation(Generic[E]):
    def __init__(self, sound: type[E], *cases: str) -> None:
        """`cases` are those that it is for."""
        self.reaches = (*cases, PLAIN_CASES)
        self.hooks: dict[str, Hook] = {}
        self._sound, self._engines = sound, dict[int, E]()

    def engine(self, swapchain: Any) -> E:
        return self._engines[number(swapchain)]

    def method(self, name: str) -> Callable[..., Any]:
        """As a command that takes a device and a swapchain."""
        return lambda _device, swapchain, *rest: getattr(self.engine(swapchain), name)(*rest)

    def variant(self, name: str, breaks: str = "", **details: Any) -> Callable[[type[E]], type[E]]:
        """Registers a subclass of the engine. Its docstring is the summary."""

        def add(kind: type[E]) -> type[E]:
            summary, hooks = kind.__doc__ or "", self.hooks_with(kind)
            reaches = _QUICK_RULES if breaks else self.reaches
            register(Injection(name, summary, breaks, hooks, reaches=reaches, **details))
            return kind

        return add

    def array_fault(self, prefix: str, kind: str, command: str, inside: Inside | None = None) -> None:
        """Registers a kind of count/array fault, over the sound engine."""
        fault = on_array.kinds[kind](command, inside)
        breaks = ".".join(fault.breaks.split(".")[:2])
        hooks = stacked(
            {name: hook for name, hook in fault.hooks.items() if hook}, self.hooks_with(self._sound)
        )
        register(replace(fault, name=f"{prefix}-{kind}", breaks=breaks, hooks=hooks, reaches=_QUICK_RULES))

    def hooks_with(self, kind: type[E]) -> dict[str, Hook]:
        waiting = dict.fromkeys(_USERS_OF_QUEUE_OR_SWAPCHAIN, in_turn)
        return stacked({CREATE: partial(self._create, kind)}, waiting, self.hooks)

    def _create(
        self, kind: type[E], real: Any, device: int, info: Any, allocator: Any, swapchain: Any
    ) -> int:
        engine = kind(info)
        if (result := int(real(device, info, allocator, swapchain))) == vk.VK_SUCCESS:
            self._engines[number(swapchain[0])] = engine
        return result


def in_turn(real: Any, *arguments: Any) -> Any:
    """Neither a queue nor a swapchain may be used by two threads at once."""
    while _postponed and threading.current_thread() not in _postponed:
        _postponed[0].join()
        del _postponed[0]
    return real(*arguments)


def present_at(real: Any, queue: int, info: Any, due: int) -> int:
    """The frame is in the window a little ahead of its time, as it is for a compositor."""
    if (wait := (due - time.monotonic_ns()) / 1e9 - 1 / 60) <= 0:
        return int(in_turn(real, queue, info))
    # The suite's presents with a time to come have one swapchain and no semaphores.
    timer = threading.Timer(wait, present_alone, (real, queue, info.pSwapchains[0], info.pImageIndices[0]))
    in_turn(_postponed.append, timer)
    timer.start()
    return answer_present(info, vk.VK_SUCCESS)
