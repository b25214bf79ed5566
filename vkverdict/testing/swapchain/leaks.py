"""Finds leaks, and tells them apart from a cache that fills up and from Python's own allocations."""

import gc
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice

from vkverdict.system import resources_held
from vkverdict.testing.core.allocators import Allocator
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.instances import Instance
from vkverdict.testing.devices import NoSecondDevice
from vkverdict.testing.swapchain.render_loop import as_setup, restart_after_leak
from vkverdict.testing.swapchain.wsi import ExtendedWsi, Wsi
from vkverdict.testing.verbs import expect_none, machine_lacks, require
from vkverdict.window_systems.server_objects import server_objects
from vkverdict.window_systems.servers import WINDOW_SYSTEMS

Repeat = Callable[[int], None]
"""Repeats an action the given number of times, and frees all that it creates."""
_HEAP = "bytes of heap"
_ALLOCATOR = "bytes of the device's allocator"
_SERVER = "objects in the window server"
_BY_VARIANT = {
    "descriptors": ["descriptors"],
    "threads": ["threads"],
    "mappings": ["mappings"],
    "memory": [_HEAP, "pages of address space"],
    "device-allocator": [_ALLOCATOR],
    "server-objects": [_SERVER],
}
_ROUNDS = 4
_LEAST_BYTES, _LEAST_COUNT = 16, 1 / 16
"""The smallest growth per step that counts. Less is treated as noise."""


class CountingWsi(ExtendedWsi):
    """Its device allocates through callbacks that count the bytes."""

    def __init__(self, context: Context, *size: tuple[int, int]) -> None:
        self.allocator = context.get(Instance).scope.keep(CountingWsi, Allocator)
        super().__init__(context, *size)
        # Keep a surface's set-up for its first swapchain out of the count. failed-allocation-is-clean has it.
        with suppress(NoSecondDevice):
            self.on_another_device().swapchain().destroy()


def expect_no_growth(
    wsi: Wsi,
    steps: int,
    activities: Callable[[], Iterable[tuple[str, Repeat]]],
    heap_noise: int = _LEAST_BYTES,
) -> None:
    """Checks the resource that the case's variant names. An activity is named for one step, such as "frame".

    A batch has `steps` steps, and so has the warm-up. Each round has twice the batches of the one before.
    """
    context, names = wsi.context, _BY_VARIANT[wsi.context.variant]
    require(context.platform in WINDOW_SYSTEMS or _SERVER not in names, "the surface has no window server")
    if names[0] not in (counted := _resources_in_use(wsi)):
        why = "on Debian: apt install libxres1" if _SERVER in names else "under a sanitizer there is none"
        machine_lacks(f"a count of {names[0]} ({why})")

    def growth(wanted: Collection[str], rounds: int) -> list[tuple[str, str, float]]:
        least = {
            name: {_HEAP: heap_noise, _ALLOCATOR: _LEAST_BYTES}.get(name, _LEAST_COUNT) for name in wanted
        }
        with as_setup(kind="long-loop-failed"), _young_garbage_only():
            return [
                (name, step, rate)
                for step, repeat in activities()
                for name, rate in list(islice(_rounds(wsi, repeat, steps, least), rounds))[-1].items()
            ]

    restart_after_leak(context)
    # One round rules out most resources, and all variants of a rule share its result.
    suspects = wsi.device.scope.keep((context.requirement_id, context.platform), lambda: growth(counted, 1))
    leaks = growth(names, _ROUNDS) if any(name in names for name, *_ in suspects) else []
    found = [f"{name}: {rate:.3g} more with each {step}" for name, step, rate in leaks]
    expect_none(found, f"steady growth in {' or '.join(names)}")


def _resources_in_use(wsi: Wsi) -> dict[str, int]:
    gc.collect(0)
    held = resources_held()
    if wsi.allocator:
        held[_ALLOCATOR] = sum(block.size for block in wsi.allocator.outstanding())
    if wsi.surface.window and (objects := server_objects(wsi.surface.window)) is not None:
        held[_SERVER] = objects
    return held


def _rounds(wsi: Wsi, repeat: Repeat, steps: int, least: dict[str, float]) -> Iterator[dict[str, float]]:
    """After each round, the resources that grew by `least` per step in every round, and their lowest rate."""

    def run_batch() -> None:
        repeat(steps)
        wsi.handle_events()

    settings, rates = wsi.context.session.settings, dict.fromkeys(least, float("inf"))
    run_batch()
    before, fewest = _resources_in_use(wsi), 1
    while rates:
        # The batches that --soak adds have a time limit.
        batches, deadline = 0, time.monotonic() + settings.loop_seconds / 64
        while batches < fewest or (batches < fewest * settings.soak and time.monotonic() < deadline):
            run_batch()
            batches += 1
        after = _resources_in_use(wsi)
        rates = {name: min(rates[name], (after[name] - before[name]) / (batches * steps)) for name in rates}
        rates = {name: rate for name, rate in rates.items() if rate >= least[name]}
        before, fewest = after, 2 * fewest
        yield rates


@contextmanager
def _young_garbage_only() -> Iterator[None]:
    """Freeing the garbage of earlier cases would hide a leak. So only new objects are collected."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
