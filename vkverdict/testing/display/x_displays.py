"""X servers, and devices that have acquired nothing, for the cases that take a display from a server."""

from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Native
from vkverdict.system.screens import RandrOutput
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.instances import Instance, Library
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.display.connectors import Drm
from vkverdict.testing.display.displays import some_displays
from vkverdict.testing.surface.surfaces import shared_window
from vkverdict.testing.verbs import machine_lacks, nothing_to_check, require, require_success, rerun_if
from vkverdict.window_systems.glfw import NoWindowError
from vkverdict.window_systems.randr import outputs_of


@dataclass(frozen=True)
class XServer:
    connection: Native
    outputs: list[RandrOutput]

    def get(self, gpu: PhysicalDevice, output: RandrOutput) -> Call:
        return gpu.call("vkGetRandROutputDisplayEXT", *self.arguments_for(output), Out())

    def arguments_for(self, output: RandrOutput) -> tuple[Native, Native]:
        return self.connection, Native(output.id, "randr output", id=output.id)

    def acquire(self, gpu: PhysicalDevice, display: int) -> Call:
        return gpu.call("vkAcquireXlibDisplayEXT", self.connection, display)


class XDisplays:
    """The platform xlib uses the run's X server. The platform display uses the card's simulated ones."""

    def __init__(self, context: Context) -> None:
        self._context, self.servers = context, _servers(context)
        self._held: list[tuple[PhysicalDevice, int]] = []
        rerun_if(lambda: _servers(context) != self.servers, "the X server's outputs changed")

    @classmethod
    def provide(cls, context: Context) -> "XDisplays":
        return cls(context)

    def new_gpu(self) -> PhysicalDevice:
        return PhysicalDevice(Instance(self._context.get(Library), self._context), acquire_displays=False)

    def outputs(self) -> list[tuple[XServer, RandrOutput]]:
        found = [(server, output) for server in self.servers for output in server.outputs]
        return found or machine_lacks("an X server with a RandR output")

    def without_card(self) -> XServer:
        found = (one for one in self.servers if all(output.is_virtual for output in one.outputs))
        return next(found, None) or machine_lacks("an X server that drives no card, such as Xvfb")

    def free_display(self) -> tuple[PhysicalDevice, Any]:
        """A display that its instance has not acquired."""
        if self._context.session.card:
            drm = self._context.get(Drm)
            return drm.gpu, drm.some_display()
        return (gpu := self.new_gpu()), some_displays(gpu)[0].display

    def spare_output(self) -> tuple[XServer, RandrOutput]:
        """An output that the server does not use. Any other would be somebody's screen."""
        spare = (pair for pair in self.outputs() if pair[1].is_spare)
        return next(spare, None) or machine_lacks("a monitor that the X server has, and does not use")

    def spare_display(self) -> tuple[PhysicalDevice, Any]:
        """The display of the spare output, on a new instance for each call."""
        (server, output), gpu = self.spare_output(), self.new_gpu()
        display = require_success(server.get(gpu, output)).out
        return gpu, display or nothing_to_check("the device has no display for the server's spare output")

    def try_acquiring(self, gpu: PhysicalDevice, display: int) -> Call:
        """The display is given back when the case ends, unless `release` has done that."""
        call = self.spare_output()[0].acquire(gpu, display)
        if call.result == vk.VK_SUCCESS:
            self._held.append((gpu, display))
            self._context.defer(self.release, gpu, display)
        return call

    def acquired_display(self) -> tuple[PhysicalDevice, Any]:
        gpu, display = self.spare_display()
        call = self.try_acquiring(gpu, display)
        require(
            call.result != vk.VK_ERROR_INITIALIZATION_FAILED, "the server does not lease its spare output"
        )
        display.prepared_by += (require_success(call).entry,)
        return gpu, display

    def release(self, gpu: PhysicalDevice, display: int) -> None:
        if (gpu, display) in self._held:
            self._held.remove((gpu, display))
            require_success(gpu.call("vkReleaseDisplayEXT", display))


def _servers(context: Context) -> list[XServer]:
    if window := shared_window(context):
        try:
            return [XServer(window.desktop.display, outputs_of(window.desktop.display))]
        except NoWindowError as error:
            machine_lacks(str(error))
    simulated = context.session.card.x_servers() if context.session.card else {}
    servers = [
        XServer(Native(number, "simulated X server", id=number), found) for number, found in simulated.items()
    ]
    return servers or machine_lacks("a simulated X server; a real one is tested on the platform xlib")
