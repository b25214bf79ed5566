"""Watches what a driver does to the application's own things, call by call, through a whole life cycle."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from itertools import chain
from typing import Any

from vkverdict import system
from vkverdict.api import registry
from vkverdict.api.arguments import Frame
from vkverdict.api.dispatch import Call, Dispatch, Interposer, Proceed
from vkverdict.api.lending import LentFrame
from vkverdict.api.outputs import named_pages
from vkverdict.testing.core.allocators import Allocator
from vkverdict.testing.core.context import Context
from vkverdict.testing.surface.surfaces import new_window
from vkverdict.testing.swapchain.support import WINDOW_SIZE
from vkverdict.testing.verbs import expect, expect_none, machine_lacks
from vkverdict.window_systems.belongings import pending_event as pending_event
from vkverdict.window_systems.belongings import same_settings as same_settings
from vkverdict.window_systems.glfw import NoWindowError, Window

Watch = Callable[[], AbstractContextManager[list[str]]]
"""Stands around a call, and says afterwards what that did wrong."""
_WATCHED = re.compile(
    "Surface|Swapchain|Present|NextImage|Display|Hdr|Object(Name|Tag)|(ate|oy)(Instance|Device)$"
)
_SENTINELS = 8


def watched_window(context: Context) -> Window | None:
    return new_window(context.session, context.platform, context, WINDOW_SIZE, True)


def expect_undisturbed(context: Context, life: Callable[[Context], None], *watches: Watch) -> None:
    """Each offence is listed with the first call that committed it."""
    offences: dict[str, Call] = {}

    def interpose(_command: str, arguments: tuple[Any, ...], proceed: Proceed) -> Call:
        with ExitStack() as stack:
            lists = [stack.enter_context(watch()) for watch in watches]
            call = proceed(arguments, Frame())
        for offence in chain(*lists):
            offences.setdefault(offence, call)
        return call

    try:
        _run(context, interpose, life)
    except NoWindowError as error:
        machine_lacks(str(error))
    finally:
        # No later case should meet what is left of them.
        context.session.abandoned |= bool(offences)
        found = [f"{call.command} {offence}" for offence, call in offences.items()]
        expect_none(found, "calls that disturb the application's things", next(iter(offences.values()), None))


def expect_loans_honoured(context: Context, life: Callable[[Context], None], read_only: bool) -> None:
    """Arguments are read-only, or else out of reach once their call has returned. An offence is a crash."""
    callbacks = Allocator().callbacks

    def interpose(command: str, arguments: tuple[Any, ...], proceed: Proceed) -> Call:
        names = (parameter.name for parameter in registry.command(command).parameters)
        given = (
            callbacks if name == "pAllocator" else one for name, one in zip(names, arguments, strict=True)
        )
        call = proceed(tuple(given), frame := LentFrame(command, read_only))
        if not read_only:
            frame.take_back()
        return call

    context.defer(named_pages.clear)
    with context.session.journal.event(
        "make arguments read-only" if read_only else "unmap arguments after use"
    ):
        pass
    _run(context, interpose, life)
    expect(named_pages, "no fault on the pages of the arguments", "none")


def _run(context: Context, interpose: Interposer, life: Callable[[Context], None]) -> None:
    """On an instance of its own, which is watched to its end even if the case is cut short."""

    def if_watched(command: str, arguments: tuple[Any, ...], proceed: Proceed) -> Call:
        return (
            interpose(command, arguments, proceed)
            if _WATCHED.search(command)
            else proceed(arguments, Frame())
        )

    Dispatch.interposer = if_watched
    context.defer(setattr, Dispatch, "interposer", None)
    context.defer((own := Context(context.session, platform=context.platform, fresh=True)).close)
    life(own)
    own.close()


@contextmanager
def open_descriptors() -> Iterator[list[str]]:
    """The standard three, and new ones with the lowest free numbers, which a driver may just have had."""
    sentinels = [system.memory_file()]
    sentinels += [os.dup(sentinels[0]) for _ in range(_SENTINELS - 1)]
    files, closed = {number: _file_of(number) for number in (0, 1, 2, *sentinels)}, list[str]()
    yield closed
    for number, file in files.items():
        if _file_of(number) != file:
            closed.append(
                f"closed descriptor {number}" if number < 3 else "closed a descriptor that was just opened"
            )
        elif number in sentinels:
            os.close(number)


def _file_of(descriptor: int) -> tuple[int, int] | None:
    with suppress(OSError):
        return (status := os.fstat(descriptor)).st_dev, status.st_ino
    return None
