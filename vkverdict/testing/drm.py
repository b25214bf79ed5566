"""Takes the displays of --drm-device through VK_EXT_acquire_drm_display."""

import os

from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import Native
from vkverdict.errors import SetupError
from vkverdict.linux.drm import connector_ids
from vkverdict.testing.callers import Caller
from vkverdict.testing.context import Session

_EXTENSION = "VK_EXT_acquire_drm_display"


def take_displays(gpu: Caller, session: Session) -> None:
    path = session.settings.drm_device
    if not gpu.has(_EXTENSION):
        raise SetupError(f"--drm-device needs {_EXTENSION}, which the driver lacks. Leave the option out.")
    descriptor, connectors = opened_device(session)
    results = set()
    for connector in connectors:
        call = gpu.call("vkGetDrmDisplayEXT", descriptor, connector, Out())
        if not call.failed and call.out:
            call = gpu.call("vkAcquireDrmDisplayEXT", descriptor, call.out)
            if call.result == vk.VK_SUCCESS:
                gpu.handle.prepared_by += (call.entry,)
        results.add(f"{call.command} returned {call.result!r}")
    # A driver may hold one descriptor for all connectors, and refuse it the second time.
    if not gpu.handle.prepared_by:
        raise SetupError(
            f"cannot take a display of {path}: {'; '.join(sorted(results))}. "
            "Name the tested device's card, and run from a text console, where nothing else is DRM master."
        )


def opened_device(session: Session) -> tuple[Native, list[int]]:
    """The descriptor and its connectors. Opened once, since only the first to open a card is its master."""
    return session.scope.keep("drm device", lambda: _open(session.settings.drm_device))


def _open(path: str) -> tuple[Native, list[int]]:
    try:
        descriptor = os.open(path, os.O_RDWR)
        connectors = connector_ids(descriptor)
    except OSError as error:
        advice = "It needs libdrm, and a card such as /dev/dri/card0 that you may write to (group video)."
        raise SetupError(f"cannot use --drm-device {path}: {error.strerror or error}. {advice}") from None
    if not connectors:
        raise SetupError(f"{path} has no connectors. Give --drm-device a card such as /dev/dri/card0.")
    return Native(descriptor, "drm descriptor", path=path), connectors
