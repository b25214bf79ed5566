"""Tells a leak from a cache that fills up, and from the noise of Python in the same process."""

import gc
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from vkverdict.system import resources_held
from vkverdict.testing.core.allocators import Allocator
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.instances import Instance
from vkverdict.testing.swapchain.loops import as_control, spare_later_cases
from vkverdict.testing.swapchain.wsi import ExtendedWsi, Wsi
from vkverdict.testing.verbs import expect_none, machine_lacks, require
from vkverdict.window_systems.server_objects import server_objects
from vkverdict.window_systems.servers import WINDOW_SYSTEMS

Repeat = Callable[[int], None]
"""Does something so many times, and keeps nothing."""
_HEAP, _ALLOCATOR, _SERVER = (
    "bytes of heap",
    "bytes of the device's allocator",
    "objects in the window server",
)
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
"""For each step. Less is taken for noise."""


class CountingWsi(ExtendedWsi):
    """Its device allocates through callbacks that keep account."""

    def __init__(self, context: Context, *size: tuple[int, int]) -> None:
        self.allocator = context.get(Instance).scope.keep(CountingWsi, Allocator)
        super().__init__(context, *size)
        # What a surface sets up for its first swapchain is the subject of failed-allocation-is-clean.
        self.on_another_device().swapchain().destroy()


def expect_no_growth(
    wsi: Wsi,
    steps: int,
    activities: Callable[[], Iterable[tuple[str, Repeat]]],
    heap_noise: int = _LEAST_BYTES,
) -> None:
    """In what the case's variant names. Each activity has a name for one step, such as "frame".

    `steps` make a batch, and the warm-up. Each round has twice the batches of the last.
    """
    context, names = wsi.context, _BY_VARIANT[wsi.context.variant]
    require(context.platform in WINDOW_SYSTEMS or _SERVER not in names, "the surface has no window server")
    if names[0] not in (counted := _held(wsi)):
        why = "on Debian: apt install libxres1" if _SERVER in names else "under a sanitizer there is none"
        machine_lacks(f"a count of {names[0]} ({why})")

    def growth(wanted: Collection[str], rounds: int) -> list[tuple[str, str, float]]:
        least = {
            name: {_HEAP: heap_noise, _ALLOCATOR: _LEAST_BYTES}.get(name, _LEAST_COUNT) for name in wanted
        }
        with as_control(kind="long-loop-failed"), _young_garbage_only():
            return [
                (name, step, rate)
                for step, repeat in activities()
                for name, rate in list(islice(_rounds(wsi, repeat, steps, least), rounds))[-1].items()
            ]

    spare_later_cases(context)
    # One round clears most resources, for all the variants of a rule.
    suspects = wsi.device.scope.keep((context.requirement_id, context.platform), lambda: growth(counted, 1))
    leaks = growth(names, _ROUNDS) if any(name in names for name, *_ in suspects) else []
    found = [f"{name}: {rate:.3g} more with each {step}" for name, step, rate in leaks]
    expect_none(found, f"steady growth in {' or '.join(names)}")


def _held(wsi: Wsi) -> dict[str, int]:
    gc.collect(0)
    held = resources_held()
    if wsi.allocator:
        held[_ALLOCATOR] = sum(block.size for block in wsi.allocator.outstanding())
    if wsi.surface.window and (objects := server_objects(wsi.surface.window)) is not None:
        held[_SERVER] = objects
    return held


def _rounds(wsi: Wsi, repeat: Repeat, steps: int, least: dict[str, float]) -> Iterator[dict[str, float]]:
    """After each round, what has grown by that much a step in every one so far, with its lowest rate."""

    def run_batch() -> None:
        repeat(steps)
        wsi.handle_events()

    settings, rates = wsi.context.session.settings, dict.fromkeys(least, float("inf"))
    run_batch()
    before, fewest = _held(wsi), 1
    while rates:
        # What --soak adds is bounded by time.
        batches, deadline = 0, time.monotonic() + settings.loop_seconds / 64
        while batches < fewest or (batches < fewest * settings.soak and time.monotonic() < deadline):
            run_batch()
            batches += 1
        after = _held(wsi)
        rates = {name: min(rates[name], (after[name] - before[name]) / (batches * steps)) for name in rates}
        rates = {name: rate for name, rate in rates.items() if rate >= least[name]}
        before, fewest = after, 2 * fewest
        yield rates


@contextmanager
def _young_garbage_only() -> Iterator[None]:
    """Freeing what earlier cases left would hide a leak. So only `_held` collects, and only what is new."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
