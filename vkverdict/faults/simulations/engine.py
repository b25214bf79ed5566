"""The simulated presentation engine that present wait and the two timing extensions build on."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.faults.array_faults import on_array
from vkverdict.faults.model import Hook, Injection, register
from vkverdict.faults.raw_swapchains import CREATE
from vkverdict.faults.simulations.fake_extension import BASIC_CASES, stacked
from vkverdict.testing.contract.arrays import Inside


@dataclass(eq=False)
class QueuedFrame:
    """One present. The times are those of `time.monotonic_ns`."""

    id: int
    queued: int
    shown: int
    target: int = 0
    stages: int = 0
    domain_id: int = 0
    times_queried: int = 0


class PresentationEngine:
    """Shows the frames of one swapchain. Each extension has a subclass, which its faults override."""

    cycle = 1_000_000
    """In nanoseconds. It is short, so that no case has to wait for the display."""
    extra_hooks: ClassVar[Mapping[str, Hook]] = {}

    def __init__(self, info: Any) -> None:
        self.mode, self.flags = info.presentMode, info.flags
        self.frames: list[QueuedFrame] = []
        self.last_shown = 0
        self.lock: Any = threading.Condition()

    def schedule(self, due: int) -> int:
        """When a frame is shown: at the first vertical blank that is free, and not before it is due."""
        earliest = max(due, time.monotonic_ns())
        self.last_shown = max(earliest + -earliest % self.cycle, self.last_shown + self.cycle)
        return self.last_shown


E = TypeVar("E", bound=PresentationEngine)


class Simulation(Generic[E]):
    """Gives each swapchain an engine. `cases` and `fault_cases` are the default `Injection.reaches`."""

    def __init__(self, correct: type[E], *cases: str, fault_cases: tuple[str, ...] = ()) -> None:
        self.hooks: dict[str, Hook] = {}
        self._cases, self._fault_cases = cases, fault_cases or cases
        self._correct, self._engines = correct, dict[int, E]()

    def engine(self, swapchain: Any) -> E:
        return self._engines[number(swapchain)]

    def command(self, method: str) -> Callable[..., Any]:
        """A method of the engine, as a command that takes a device and a swapchain."""
        return lambda _device, swapchain, *rest: getattr(self.engine(swapchain), method)(*rest)

    def variant(
        self, name: str, breaks: str = "", reaches: tuple[str, ...] = (), **details: Any
    ) -> Callable[[type[E]], type[E]]:
        """Registers an engine as a fault or, with no rule, a legal variation. `__doc__` is the summary."""
        cases = (*(reaches or (self._fault_cases if breaks else self._cases)), BASIC_CASES)

        def add(kind: type[E]) -> type[E]:
            summary, hooks = kind.__doc__ or "", self.hooks_with(kind)
            register(Injection(name, summary, breaks, hooks, reaches=cases, **details))
            return kind

        return add

    def array_fault(self, prefix: str, kind: str, command: str, inside: Inside | None = None) -> None:
        """Registers a kind of count/array fault, with the correct engine under it."""
        fault = on_array.kinds[kind](command, inside)
        breaks, cases = ".".join(fault.breaks.split(".")[:2]), (*self._fault_cases, BASIC_CASES)
        own = {name: hook for name, hook in fault.hooks.items() if hook}
        hooks = stacked(own, self.hooks_with(self._correct))
        register(replace(fault, name=f"{prefix}-{kind}", breaks=breaks, hooks=hooks, reaches=cases))

    def hooks_with(self, kind: type[E]) -> dict[str, Hook]:
        return stacked(kind.extra_hooks, {CREATE: partial(self._create, kind)}, self.hooks)

    def _create(self, kind: type[E], real: Any, device: int, info: Any, allocator: Any, handle: Any) -> int:
        engine = kind(info)
        if (result := int(real(device, info, allocator, handle))) == vk.VK_SUCCESS:
            self._engines[number(handle[0])] = engine
        return result
