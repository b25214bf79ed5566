"""Faults and legal variations in getting, acquiring and releasing a DRM display."""

import os
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.model import MACHINE, fault, oddity, register_absent
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.value_faults import on_value
from vkverdict.testing.display.displays import DISPLAYS, MODES

GET, ACQUIRE, RELEASE = "vkGetDrmDisplayEXT", "vkAcquireDrmDisplayEXT", "vkReleaseDisplayEXT"

_descriptors: dict[int, int] = {}
"""By acquired display."""
_released: set[int] = set()

on_value.register(ACQUIRE, ["unlisted-code"])
on_value.register(RELEASE, ["unlisted-code"])
register_absent(GET, ACQUIRE, RELEASE, "vkCreateDisplayModeKHR")


@fault("empty-connector-unwritten", GET, breaks="output-is-written")
def empty_unwritten(real: Any, gpu: int, descriptor: int, connector: int, display: Any) -> Any:
    """For a connector with no display, the handle is left as it was."""
    before, result = display[0], real(gpu, descriptor, connector, display)
    display[0] = display[0] or before
    return result


@fault("empty-connector-is-an-error", GET, breaks="connector-gives-its-display-or-null")
def empty_is_error(real: Any, gpu: int, descriptor: int, connector: int, display: Any) -> Any:
    """A connector with no display is treated as an unknown connector."""
    result = real(gpu, descriptor, connector, display)
    return result if display[0] else vk.VK_ERROR_UNKNOWN


@fault("connector-id-is-the-handle", GET, breaks="connector-gives-its-display-or-null")
def id_as_handle(real: Any, gpu: int, descriptor: int, connector: int, display: Any) -> Any:
    """The connector's id comes back as the display."""
    result = real(gpu, descriptor, connector, display)
    display[0] = connector
    return result


@fault("getting-needs-master", GET, breaks="master-is-not-needed")
def needs_master(real: Any, gpu: int, descriptor: int, *rest: Any) -> Any:
    """Only the DRM master can identify a display."""
    result = real(gpu, descriptor, *rest)
    return result if result < 0 or MACHINE.card.is_master(descriptor) else vk.VK_ERROR_INITIALIZATION_FAILED


@fault("connector-kept-in-16-bits", GET, breaks="unknown-connector-is-refused")
def connector_in_16_bits(real: Any, gpu: int, descriptor: int, connector: int, display: Any) -> Any:
    """The connector's id is cut to 16 bits."""
    return real(gpu, descriptor, connector % (1 << 16), display)


@fault("getting-ignores-descriptor", GET, breaks="foreign-descriptor-is-refused")
@fault("acquiring-ignores-descriptor", ACQUIRE, breaks="foreign-descriptor-is-refused")
def ignores_descriptor(real: Any, gpu: int, descriptor: int, *rest: Any) -> Any:
    """The driver uses its own descriptor, and ignores the given one."""
    return real(gpu, MACHINE.card.descriptor, *rest)


@fault("not-master-is-unknown-error", ACQUIRE, breaks="master-is-needed")
def not_master_is_unknown(real: Any, *arguments: Any) -> Any:
    """Every failure is VK_ERROR_UNKNOWN."""
    return vk.VK_ERROR_UNKNOWN if real(*arguments) else vk.VK_SUCCESS


def _record_acquisition(real: Any, gpu: int, descriptor: int, display: int) -> Any:
    result = real(gpu, descriptor, display)
    if result == vk.VK_SUCCESS:
        _descriptors[display] = descriptor
    return result


_RECORDING = {ACQUIRE: _record_acquisition}


@on_array.fault(
    "acquired-display-is-hidden", DISPLAYS, breaks=f"{ACQUIRE}.acquired-display-is-listed", also=_RECORDING
)
def without_acquired(query: RawQuery) -> int:
    """A display that is in use is not listed, not even to the instance that uses it."""
    return query.deliver([item for item in query.items() if query.value(item).display not in _descriptors])


@fault("release-closes-descriptor", RELEASE, breaks="descriptor-stays-open", also=_RECORDING)
def close_descriptor(real: Any, gpu: int, display: int) -> Any:
    """Releasing a display closes the application's descriptor."""
    if display in _descriptors:  # One that came from an X server has none.
        os.close(_descriptors.pop(display))
    return real(gpu, display)


def _record_release(real: Any, gpu: int, display: int) -> Any:
    _released.add(display)
    return real(gpu, display)


@fault(
    "release-destroys-display", MODES, breaks=f"{RELEASE}.handle-stays-valid", also={RELEASE: _record_release}
)
def unless_released(real: Any, gpu: int, display: int, *rest: Any) -> Any:
    """Releasing a display frees it."""
    return vk.VK_ERROR_UNKNOWN if display in _released else real(gpu, display, *rest)


@fault("release-does-nothing", RELEASE, breaks="display-can-be-acquired-again")
def release_does_nothing(real: Any, gpu: int, display: int) -> int:
    """The display stays acquired."""
    return vk.VK_SUCCESS


@oddity("display-held-elsewhere", ACQUIRE)
def held_elsewhere(real: Any, *arguments: Any) -> Any:
    """Another instance holds every display, so that none can be acquired."""
    return real(*arguments) or vk.VK_ERROR_INITIALIZATION_FAILED


@oddity("connectors-have-no-display", GET)
def no_display(real: Any, *arguments: Any) -> Any:
    """No display corresponds to any connector."""
    result = real(*arguments)
    arguments[-1][0] = vk.VK_NULL_HANDLE
    return result
