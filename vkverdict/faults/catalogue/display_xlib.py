"""Faults and legal variations in getting and acquiring the display of an X server's output."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.faults.model import MACHINE, fault, oddity, register_absent
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.value_faults import on_value
from vkverdict.reference.hardware import OWNING_SERVER
from vkverdict.testing.display.displays import DISPLAYS

GET, ACQUIRE = "vkGetRandROutputDisplayEXT", "vkAcquireXlibDisplayEXT"

on_value.register(GET, ["output-unwritten"])
on_value.register(ACQUIRE, ["unlisted-code"])
register_absent(GET, ACQUIRE)


@fault("output-is-looked-up-on-any-server", GET, breaks="output-gives-its-display-or-null")
@fault("acquiring-ignores-the-server", ACQUIRE, breaks="unowned-display-is-refused")
def ignores_server(real: Any, gpu: int, server: Any, *rest: Any) -> Any:
    """The driver asks the server of its own card, and ignores the given one."""
    return real(gpu, ffi.cast(ffi.typeof(server), OWNING_SERVER), *rest)


@fault("lease-is-given-twice", ACQUIRE, breaks="held-display-is-refused")
def given_twice(real: Any, *arguments: Any) -> Any:
    """A display is taken from the instance that holds it."""
    getattr(MACHINE.card, "leases", {}).clear()
    return real(*arguments)


@fault("release-keeps-the-lease", "vkReleaseDisplayEXT", breaks=f"{ACQUIRE}.released-display-can-be-acquired")
def keeps_lease(real: Any, *arguments: Any) -> Any:
    """The X server does not get its display back."""
    return vk.VK_SUCCESS if getattr(MACHINE.card, "leases", {}) else real(*arguments)


@on_array.fault("leased-display-is-hidden", DISPLAYS, breaks=f"{ACQUIRE}.acquired-display-is-listed")
def hidden_while_leased(query: RawQuery) -> int:
    """An instance that has a display from an X server lists none."""
    has_lease = query.arguments[0] in getattr(MACHINE.card, "leases", {}).values()
    return query.deliver([] if has_lease else query.items())


@oddity("server-lends-nothing", ACQUIRE)
def lends_nothing(real: Any, *arguments: Any) -> int:
    """The X server refuses every display."""
    return vk.VK_ERROR_INITIALIZATION_FAILED


@oddity("outputs-have-no-display", GET)
def no_display(real: Any, *arguments: Any) -> int:
    """The X server drives another card."""
    arguments[-1][0] = vk.VK_NULL_HANDLE
    return vk.VK_SUCCESS
