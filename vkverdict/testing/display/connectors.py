"""A DRM card and a device that has acquired nothing, for the cases that get, acquire and release displays."""

import contextlib
import os
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Native
from vkverdict.system import NO_CARD, Card
from vkverdict.testing.core.context import Context, Scope
from vkverdict.testing.core.drm_displays import as_argument
from vkverdict.testing.core.instances import Instance, Library
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.verbs import (
    machine_lacks,
    nothing_to_check,
    require,
    require_success,
    rerun_if,
)


class Drm:
    """Each case has an instance and descriptors of its own: a driver may close one when it releases."""

    def __init__(self, context: Context, card: Card) -> None:
        self._card, self._descriptors = card, Scope()
        # Deferred first, so that the descriptors outlive the instance.
        context.defer(self._descriptors.close)
        self.gpu = PhysicalDevice(Instance(context.get(Library), context), acquire_displays=False)
        self.connectors = card.connectors()
        rerun_if(lambda: card.connectors() != self.connectors, "a monitor was plugged in or unplugged")

    @classmethod
    def provide(cls, context: Context) -> "Drm":
        if not context.session.card:
            machine_lacks("a DRM card; name one with --drm-device")
        return cls(context, context.session.card)

    def master(self) -> Native:
        if not self._card.is_master(self._card.descriptor):
            machine_lacks(f"DRM master on {self._card.path}")
        return self._own(os.dup(self._card.descriptor), self._card.path)

    def not_master(self) -> Native:
        descriptor = self._own(self._card.open_again(), self._card.path, master=False)
        if self._card.is_master(descriptor):
            machine_lacks(f"a descriptor of {self._card.path} that is not DRM master")
        return descriptor

    def foreign(self) -> Native:
        """A descriptor of something other than the card. The suite must not open other cards."""
        return self._own(os.open(NO_CARD, os.O_RDWR), NO_CARD)

    def is_open(self, descriptor: int) -> bool:
        return _refers_to(descriptor, os.fstat(self._card.descriptor))

    def get(self, descriptor: Native, connector: int) -> Call:
        return self.gpu.call("vkGetDrmDisplayEXT", descriptor, connector, Out())

    def acquire(self, descriptor: Native, display: int) -> Call:
        return self.gpu.call("vkAcquireDrmDisplayEXT", descriptor, display)

    def release(self, display: int) -> Call:
        return self.gpu.call("vkReleaseDisplayEXT", display)

    def some_display(self) -> Any:
        """The display of the first connector that has a monitor."""
        descriptor = self.master()
        for connector, has_monitor in self.connectors.items():
            if has_monitor and (display := require_success(self.get(descriptor, connector)).out):
                return display
        nothing_to_check("no connector has a display")

    def acquired_display(self) -> tuple[Any, Native]:
        """A display, and the descriptor with which it was acquired."""
        display, descriptor = self.some_display(), self.master()
        call = self.acquire(descriptor, display)
        refused = call.result == vk.VK_ERROR_INITIALIZATION_FAILED
        require(not refused, "the driver refuses to acquire the display; another instance may hold it")
        display.prepared_by += (require_success(call).entry,)
        return display, descriptor

    def _own(self, descriptor: int, path: str, **details: Any) -> Native:
        self._descriptors.defer(_close_if_open, descriptor, os.fstat(descriptor))
        return as_argument(descriptor, path, **details)


def _refers_to(descriptor: int, file: os.stat_result) -> bool:
    with contextlib.suppress(OSError):
        return os.path.samestat(os.fstat(descriptor), file)
    return False


def _close_if_open(descriptor: int, file: os.stat_result) -> None:
    # If the driver closed it, the number may be another file's by now.
    if _refers_to(descriptor, file):
        os.close(descriptor)
