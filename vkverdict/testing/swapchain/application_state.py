"""Checks after each call of a whole lifecycle that the driver left the application's state unchanged."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain
from typing import Any

from vkverdict import system
from vkverdict.api import registry
from vkverdict.api.arguments import Frame
from vkverdict.api.dispatch import Call, Dispatch, Interposer, Proceed
from vkverdict.api.guarded_frame import GuardedFrame
from vkverdict.api.outputs import named_pages
from vkverdict.testing.core.allocators import Allocator
from vkverdict.testing.core.context import Context
from vkverdict.testing.surface.surfaces import new_window
from vkverdict.testing.swapchain.support import WINDOW_SIZE
from vkverdict.testing.verbs import expect, expect_none, machine_lacks
from vkverdict.window_systems.application_state import pending_event as pending_event
from vkverdict.window_systems.application_state import same_settings as same_settings
from vkverdict.window_systems.glfw import NoWindowError, Window

Watch = Callable[[], AbstractContextManager[list[str]]]
"""A context manager around one call. Afterwards its list says what the call did wrong."""
_WATCHED = re.compile(
    "Surface|Swapchain|Present|NextImage|Display|Hdr|Object(Name|Tag)|(ate|oy)(Instance|Device)$"
)
_SENTINELS = 8


def watched_window(context: Context) -> Window | None:
    return new_window(context.session, context.platform, context, WINDOW_SIZE, True)


def expect_undisturbed(context: Context, lifecycle: Callable[[Context], None], *watches: Watch) -> None:
    """Each violation is listed with the first call that caused it."""
    violations: dict[str, Call] = {}

    def interpose(_command: str, arguments: tuple[Any, ...], proceed: Proceed) -> Call:
        with ExitStack() as stack:
            lists = [stack.enter_context(watch()) for watch in watches]
            call = proceed(arguments, Frame())
        for violation in chain(*lists):
            violations.setdefault(violation, call)
        return call

    try:
        _run(context, interpose, lifecycle)
    except NoWindowError as error:
        machine_lacks(str(error))
    finally:
        # The damage must not affect later cases.
        context.session.abandoned |= bool(violations)
        found = [f"{call.command} {violation}" for violation, call in violations.items()]
        first = next(iter(violations.values()), None)
        expect_none(found, "calls that disturb the application's state", first)


def _expect_no_page_fault(context: Context, lifecycle: Callable[[Context], None], read_only: bool) -> None:
    """Makes arguments read-only, or else unmaps them when their call returns. A violation is a crash."""
    callbacks = Allocator().callbacks

    def interpose(command: str, arguments: tuple[Any, ...], proceed: Proceed) -> Call:
        names = (parameter.name for parameter in registry.command(command).parameters)
        given = (
            callbacks if name == "pAllocator" else one for name, one in zip(names, arguments, strict=True)
        )
        call = proceed(tuple(given), frame := GuardedFrame(command, read_only))
        if not read_only:
            frame.make_inaccessible()
        return call

    context.defer(named_pages.clear)
    event = "make arguments read-only" if read_only else "unmap arguments after use"
    with context.session.journal.event(event):
        pass
    _run(context, interpose, lifecycle)
    expect(named_pages, "no fault on the pages of the arguments", "none")


expect_arguments_not_kept = partial(_expect_no_page_fault, read_only=False)
expect_inputs_not_written = partial(_expect_no_page_fault, read_only=True)


def _run(context: Context, interpose: Interposer, lifecycle: Callable[[Context], None]) -> None:
    """Uses a separate instance, which is watched until it is destroyed, even if the case ends early."""

    def if_watched(command: str, arguments: tuple[Any, ...], proceed: Proceed) -> Call:
        if _WATCHED.search(command):
            return interpose(command, arguments, proceed)
        return proceed(arguments, Frame())

    Dispatch.interposer = if_watched
    context.defer(setattr, Dispatch, "interposer", None)
    context.defer((own := Context(context.session, platform=context.platform, fresh=True)).close)
    lifecycle(own)
    own.close()


@contextmanager
def open_descriptors() -> Iterator[list[str]]:
    """Watches descriptors 0 to 2, and new ones with the lowest free numbers, which a driver may have used."""
    sentinels = [system.memory_file()]
    sentinels += [os.dup(sentinels[0]) for _ in range(_SENTINELS - 1)]
    files, closed = {number: _file_of(number) for number in (0, 1, 2, *sentinels)}, list[str]()
    yield closed
    for number, file in files.items():
        if _file_of(number) != file:
            what = f"descriptor {number}" if number < 3 else "a descriptor that was just opened"
            closed.append(f"closed {what}")
        elif number in sentinels:
            os.close(number)


def _file_of(descriptor: int) -> tuple[int, int] | None:
    with suppress(OSError):
        return (status := os.fstat(descriptor)).st_dev, status.st_ino
    return None
