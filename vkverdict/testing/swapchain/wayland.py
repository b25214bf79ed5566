"""Records which requests a driver sends to the Wayland compositor, and during which call."""

import re

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.testing.core.context import Context
from vkverdict.testing.swapchain.pictures import Size
from vkverdict.testing.swapchain.swapchains import USABLE, Swapchain
from vkverdict.testing.swapchain.visibility import require_shown_window
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked_by, machine_lacks, require
from vkverdict.window_systems.glfw import NoWindowError
from vkverdict.window_systems.wayland import receive
from vkverdict.window_systems.wayland_trace import Message, Trace

_UPDATES = {"attach": "attach", "damage": "damage", "damage_buffer": "damage", "commit": "commit"}
# The position of the width among the arguments of each request that creates a buffer.
_WIDTH_AT = {("wl_shm_pool", "create_buffer"): 2, ("zwp_linux_buffer_params_v1", "create_immed"): 1}
_RESIZERS = ("set_buffer_scale", "set_buffer_transform", "set_destination", "set_source")


class WaylandTrace:
    """Starts once the surface exists, and sees only the driver: the suite sends nothing after that."""

    def __init__(self, wsi: Wsi) -> None:
        window = wsi.window
        self.wsi, self._journal = wsi, window.desktop.journal
        # Do this first, so that its requests are not in the trace.
        require_shown_window(wsi.context, [wsi.support.usual_mode])
        wsi.context.session.is_last_case = True
        try:
            with self._journal.event("trace connection"):
                self._trace = Trace(window.desktop.display)
        except (NoWindowError, OSError) as error:
            machine_lacks(str(error))
        self._surface = self._trace.id_of(window.native)
        self._display = window.desktop.display
        self._requests: list[Message] = []

    @classmethod
    def provide(cls, context: Context) -> "WaylandTrace":
        return cls(context.get(Wsi))

    def present_image(self, swapchain: Swapchain, index: int) -> Call:
        """A traced case cannot run again, so it skips on an error that any present may get."""
        call = swapchain.present(index)
        require(call.result != vk.VK_ERROR_OUT_OF_DATE_KHR, "the swapchain went out of date during the trace")
        return call if call.result in USABLE else blocked_by(call, kind="offered-value-refused")

    def surface_updates(self) -> list[str]:
        """The attach, damage and commit requests on the window since the trace was last read."""
        return [
            _UPDATES[one.name]
            for one in self._read_requests()
            if one.object_id == self._surface and one.name in _UPDATES
        ]

    def attached_size(self) -> Size | None:
        """The size of the last buffer attached, if it is known and is also the window's size."""
        self._read_requests()
        sizes: dict[int, Size] = {}
        attached = None
        for request in self._requests:
            if request.name in _RESIZERS:
                return None
            if at := _WIDTH_AT.get((request.interface, request.name)):
                sizes[request.new_ids[0]] = int(request.arguments[at]), int(request.arguments[at + 1])
            if (request.object_id, request.name) == (self._surface, "attach"):
                attached = sizes.get(int(re.sub(r"\D", "", request.arguments[0]) or 0))
        return attached

    def colour_managers(self) -> dict[int, bool]:
        """Each wp_color_management_surface_v1 that the driver has made or used, and whether it is alive."""
        self._read_requests()
        found: dict[int, bool] = {}
        for request in self._requests:
            if (request.interface, request.name) == ("wp_color_manager_v1", "get_surface"):
                found[request.new_ids[0]] = True
            elif request.interface == "wp_color_management_surface_v1":
                found[request.object_id] = request.name != "destroy"
        return found

    def events_on_default_queue(self) -> list[Message]:
        """The events for the driver's objects that the application's own dispatch delivers."""
        self._read_requests()
        drivers = {new for request in self._requests for new in request.new_ids}
        with self._journal.event("trace connection"):
            receive(self._display)
            self._trace.messages()
            delivered = self._trace.dispatch_default_queue()
        events = (one for one in self._trace.messages() if not one.is_request)
        return [event for event in events if delivered > 0 and event.object_id in drivers]

    def _read_requests(self) -> list[Message]:
        requests = [message for message in self._trace.messages() if message.is_request]
        self._requests += requests
        return requests
