"""Acquires the displays of --drm-device through VK_EXT_acquire_drm_display."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import Native
from vkverdict.errors import SetupError
from vkverdict.system import Card
from vkverdict.testing.core.dispatchable import Dispatchable

_EXTENSION = "VK_EXT_acquire_drm_display"


def as_argument(descriptor: int, path: str, **details: Any) -> Native:
    return Native(descriptor, "drm descriptor", path=path, **details)


def acquire_drm_displays(gpu: Dispatchable) -> None:
    """The displays are never released: Mesa would close the descriptor, which every instance shares."""
    session, card = gpu.session, gpu.session.card
    assert card
    if not gpu.has(_EXTENSION):
        raise SetupError(f"--drm-device needs {_EXTENSION}, which the driver lacks. Leave the option out.")
    errors = _acquire_each(gpu, card)
    # Only the first instance shows a set-up problem: a driver may give a display to one instance at a time.
    is_first = session.scope.keep("first to take displays", lambda: gpu) is gpu
    if is_first and errors and not gpu.handle.prepared_by:
        advice = (
            "Name the card of the device under test."
            if card.is_master(card.descriptor)
            else "Another program is its DRM master: run from a text console, and without -n."
        )
        raise SetupError(f"cannot take a display of {card.path}: {'; '.join(sorted(errors))}. {advice}")


def _acquire_each(gpu: Dispatchable, card: Card) -> set[str]:
    """Returns the errors. Some are normal: a driver that keeps only one descriptor refuses the rest."""
    descriptor, errors = as_argument(card.descriptor, card.path), set()
    for connector in card.connectors():
        call = gpu.call("vkGetDrmDisplayEXT", descriptor, connector, Out())
        if not call.failed and call.out:
            call = gpu.call("vkAcquireDrmDisplayEXT", descriptor, call.out)
            if call.result == vk.VK_SUCCESS:
                gpu.handle.prepared_by += (call.entry,)
        if call.failed:
            errors.add(f"{call.command} returned {call.result!r}")
    return errors
