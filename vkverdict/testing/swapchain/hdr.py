"""HDR metadata: sample values, swapchains that accept it, and what reaches a Wayland compositor."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Self

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import found_broken
from vkverdict.api.values import Struct
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.swapchain.swapchains import USABLE, Swapchain
from vkverdict.testing.swapchain.wayland import WaylandTrace
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import expect, nothing_to_check, require, warn_unless
from vkverdict.window_systems.wayland import Client

SET_METADATA, SET_DIMMING = "vkSetHdrMetadataEXT", "vkSetLocalDimmingAMD"
DIMMING_SUPPORT = "VkDisplayNativeHdrSurfaceCapabilitiesAMD"
VIVID_FEATURE = Struct("VkPhysicalDeviceHdrVividFeaturesHUAWEI", hdrVivid=vk.VK_TRUE)
_COLOURS = ("displayPrimaryRed", "displayPrimaryGreen", "displayPrimaryBlue", "whitePoint")
_BT_709 = ((0.64, 0.33), (0.3, 0.6), (0.15, 0.06), (0.3127, 0.329))
Requests = dict[str, list[int]]
"""The arguments of each request that carries metadata, by its name."""


def sample_metadata(step: int = 0) -> Struct:
    """Metadata that is valid for HDR10. All members differ from each other, and between steps."""
    colours = {
        name: Struct("VkXYColorEXT", x=x - step / 500, y=y + step / 500)
        for name, (x, y) in zip(_COLOURS, _BT_709, strict=True)
    }
    return Struct(
        "VkHdrMetadataEXT",
        **colours,
        maxLuminance=1000.0 + 100 * step,
        minLuminance=0.01 + step / 100,
        maxContentLightLevel=800.0 + 50 * step,
        maxFrameAverageLightLevel=200.0 + 20 * step,
    )


def incomplete_metadata() -> Iterator[tuple[str, Struct]]:
    yield "all of it 0", Struct("VkHdrMetadataEXT")
    known = sample_metadata().members
    for unknown in (_COLOURS, *([name] for name in known if name not in _COLOURS)):
        members = {name: value for name, value in known.items() if name not in unknown}
        yield f"{', '.join(unknown)} 0", Struct("VkHdrMetadataEXT", **members)


def contradictory_metadata() -> Iterator[tuple[str, Struct]]:
    """Values that games and video files really contain."""
    for name, value in (
        ("maxContentLightLevel", 4000.0),
        ("maxFrameAverageLightLevel", 900.0),
        ("minLuminance", 1000.0),
        ("maxLuminance", 0.001),
        ("maxLuminance", 1e7),
        ("displayPrimaryBlue", Struct("VkXYColorEXT", x=0.0001, y=-0.077)),
    ):
        yield f"{name} {value!r}", sample_metadata().but(**{name: value})


class HdrWsi(Wsi):
    more_extensions: ClassVar[tuple[str, ...]] = ("VK_EXT_hdr_metadata",)

    def colour_spaces(self) -> list[Struct]:
        """A VkSwapchainCreateInfoKHR for each, with HDR10 first."""
        infos: dict[int, Struct | None] = {}
        for one in self.support.formats:
            if not infos.get(one.colorSpace):
                members = {"imageFormat": one.format, "imageColorSpace": one.colorSpace}
                infos[one.colorSpace] = self.support.create_info(**members)
        found = [info for info in infos.values() if info] or [self.create_info()]
        return sorted(found, key=lambda info: info.imageColorSpace != vk.VK_COLOR_SPACE_HDR10_ST2084_EXT)

    def set_metadata(self, metadata: Mapping[Swapchain, Struct]) -> None:
        handles = [swapchain.handle for swapchain in metadata]
        self.device.call(SET_METADATA, len(handles), handles, list(metadata.values()))

    def expect_frame(self, swapchain: Swapchain, note: str, may_refuse: bool = False) -> None:
        """Presents the image that is held, or else a new one."""
        if not swapchain.held:
            acquisition = swapchain.acquire()
            self._expect_accepted(acquisition.call, note, may_refuse)
            swapchain.draw(swapchain.index_of(acquisition))
        self._expect_accepted(swapchain.present(swapchain.held[0]), note, may_refuse)

    def _expect_accepted(self, call: Call, note: str, may_refuse: bool) -> None:
        if self.surface.platform == "wayland" and (window := self.surface.window):
            # A protocol error arrives after the request, and closes the whole connection.
            with self.context.session.journal.event("round trip"), Client(window.desktop.display) as client:
                client.round_trip()
            is_error = "protocol error" in (error := window.desktop.connection_error()).lower()
            self.context.session.abandoned |= is_error
            if is_error:
                found_broken("connected")
            judge = warn_unless if may_refuse else expect
            judge(not is_error, "no protocol error", error or "none", call, note)
            require(not is_error, "the connection has ended")
        if may_refuse and call.result not in USABLE:
            warn_unless(False, vk.VK_SUCCESS, call.result, call, note)
            nothing_to_check("the swapchain has ended")
        self.expect_success(call, note=note)


class VividWsi(HdrWsi):
    more_extensions = ("VK_HUAWEI_hdr_vivid",)
    more_features = (VIVID_FEATURE,)

    @classmethod
    def provide(cls, context: Context) -> Self:
        context.get(PhysicalDevice).require_features(VIVID_FEATURE)
        return cls(context)


class DimmingWsi(Wsi):
    more_extensions = ("VK_AMD_display_native_hdr",)


def as_requests(metadata: Struct) -> Requests:
    """In the units of the protocol color-management-v1."""
    colours = [getattr(metadata, name) for name in _COLOURS]
    return {
        "set_mastering_display_primaries": [round(one * 1e6) for xy in colours for one in (xy.x, xy.y)],
        "set_mastering_luminance": [round(metadata.minLuminance * 1e4), round(metadata.maxLuminance)],
        "set_max_cll": [round(metadata.maxContentLightLevel)],
        "set_max_fall": [round(metadata.maxFrameAverageLightLevel)],
    }


class MetadataTrace(WaylandTrace):
    def committed(self, wsi: Wsi) -> Requests:
        """The metadata in effect at that window's last commit."""
        self._read_requests()
        surface, metadata_requests = self._trace.id_of(wsi.window.native), as_requests(sample_metadata())
        described: dict[int, Requests] = {}
        """By the id of a creator, or of the image description that it made."""
        extensions, pending, current = {}, Requests(), Requests()
        for request in self._requests:
            own, first = described.get(request.object_id, {}), request.arguments[0]
            described |= {new: own if request.name == "create" else {} for new in request.new_ids}
            if request.name in metadata_requests:
                own[request.name] = list(map(int, request.arguments))
            elif (request.interface, request.name) == ("wp_color_manager_v1", "get_surface"):
                extensions[request.new_ids[0]] = _id_in(request.arguments[1])
            elif request.interface == "wp_color_management_surface_v1":
                if extensions.get(request.object_id) == surface:
                    pending = (
                        described.get(_id_in(first), {}) if request.name == "set_image_description" else {}
                    )
            elif (request.object_id, request.name) == (surface, "commit"):
                current = pending
        return current

    def expect_committed(self, wsi: Wsi, metadata: Struct, forwarded: Requests, note: str) -> None:
        """Checks only the requests that this driver is known to forward, and allows for rounding."""
        expected = {name: numbers for name, numbers in as_requests(metadata).items() if name in forwarded}
        found = self.committed(wsi)
        holds = found.keys() >= expected.keys() and all(
            abs(mine - theirs) <= max(mine // 10_000, 1)
            for name in expected
            for mine, theirs in zip(expected[name], found[name], strict=True)
        )
        expect(holds, expected, found or "no metadata", note=note)


def _id_in(argument: str) -> int:
    return int(argument.replace("@", "#").rpartition("#")[2])
