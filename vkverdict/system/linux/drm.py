"""A DRM device, through libdrm."""

import ctypes
import os
from pathlib import Path
from typing import Any

from vkverdict.errors import SetupError
from vkverdict.system.linux.framebuffers import read_framebuffer
from vkverdict.system.linux.libdrm import Libdrm
from vkverdict.system.screens import Area, Placement, RandrOutput, Screenshot, Signal, UnreadableError

NO_CARD = "/dev/zero"
"""A file that can be opened but is not a card."""
_CONNECTED, _VIRTUAL, _INTERLACED_OR_DOUBLED = 1, 15, 0x30
_ATOMIC, _DPMS_ON, _CURSOR = 3, 0, 2


class KernelCard:
    """Open before any instance exists: the first to open a card is its master, and drivers open it too."""

    def __init__(self, path: str) -> None:
        self.path, self._drm = path, Libdrm()
        try:
            self.descriptor = self.open_again()
        except OSError as error:
            raise SetupError(
                f"cannot open --drm-device {path}: {error.strerror}. "
                "Name a card such as /dev/dri/card0 that you may write to (group video)."
            ) from None
        if not (connectors := self.connectors()):
            raise SetupError(
                f"--drm-device {path} is not a card with connectors. Name one such as /dev/dri/card0."
            )
        # The process before this one may have died with a monitor unplugged.
        for connector, has_monitor in connectors.items():
            if not has_monitor:
                self.set_plugged(connector, True)

    def open_again(self) -> int:
        return os.open(self.path, os.O_RDWR | os.O_NOCTTY)

    def is_master(self, descriptor: int) -> bool:
        return bool(self._drm.functions.drmIsMaster(descriptor))

    def connectors(self) -> dict[int, bool]:
        ids = self._drm.ids("Resources", "connectors", self.descriptor)
        found = {one: self._drm.get("Connector", self.descriptor, one) for one in ids}
        return {one: bool(state) and state.connection == _CONNECTED for one, state in found.items()}

    def signal(self, connector: int) -> Signal | None:
        if not (crtc := self._crtc(connector)):
            return None
        mode = crtc.timings
        is_plain = not mode.flags & _INTERLACED_OR_DOUBLED and mode.scans <= 1
        rate = round(mode.kilohertz * 1e6 / (mode.columns * mode.lines)) if is_plain else None
        return Signal((mode.width, mode.height), rate, crtc.framebuffer)

    def read(self, connector: int, size: tuple[int, int]) -> Screenshot | None:
        if not (crtc := self._crtc(connector)):
            return None
        ids = self._drm.ids("PlaneResources", "planes", self.descriptor)
        planes = filter(None, (self._drm.get("Plane", self.descriptor, one) for one in ids))
        if sum(plane.crtc == crtc.id for plane in planes) > bool(crtc.framebuffer):
            raise UnreadableError("the picture is not on the primary plane alone")
        return read_framebuffer(self._drm, self.descriptor, crtc, size)

    def placements(self, connector: int) -> list[Placement]:
        # Only an atomic client gets these properties. Use a new descriptor, to leave the driver's unchanged.
        descriptor, crtc = self.open_again(), self._crtc(connector)
        try:
            if self._drm.functions.drmSetClientCap(descriptor, ctypes.c_uint64(_ATOMIC), ctypes.c_uint64(1)):
                raise UnreadableError("the kernel driver has no atomic mode setting")
            ids = self._drm.ids("PlaneResources", "planes", descriptor) if crtc else []
            planes = (self._drm.properties(descriptor, one) for one in ids)
            shown = (one for one in planes if one.get("CRTC_ID") == crtc.id and one["type"] != _CURSOR)
            found = [(self._drm.get("FB2", descriptor, one["FB_ID"]), one) for one in shown]
            return [_placement(framebuffer, plane) for framebuffer, plane in found if framebuffer]
        finally:
            os.close(descriptor)

    def is_powered(self, connector: int) -> bool | None:
        state = self._drm.properties(self.descriptor, connector).get("DPMS")
        return None if state is None else state == _DPMS_ON

    def x_servers(self) -> dict[int, list[RandrOutput]]:
        return {}

    def set_plugged(self, connector: int, plugged: bool) -> bool:
        """Only for virtual connectors. The kernel can force a real one off too, but it may be in use."""
        state, device = self._connector(connector), os.fstat(self.descriptor).st_rdev
        if not (state and state.type == _VIRTUAL and self.is_master(self.descriptor)):
            return False
        folder = Path(f"/sys/dev/char/{os.major(device)}:{os.minor(device)}")
        try:
            (status,) = folder.glob(f"card*-Virtual-{state.number_in_type}/status")
            status.write_text("detect" if plugged else "off")
        except (OSError, ValueError):
            return False
        return True

    def _connector(self, connector: int) -> Any:
        """Without probing the monitor, which is slow."""
        return self._drm.get("Connector", self.descriptor, connector, suffix="Current")

    def _crtc(self, connector: int) -> Any:
        state = self._connector(connector)
        encoder = state and state.encoder and self._drm.get("Encoder", self.descriptor, state.encoder)
        crtc = encoder and self._drm.get("Crtc", self.descriptor, encoder.crtc)
        return crtc if crtc and crtc.is_on else None


def _placement(framebuffer: Any, plane: dict[str, int]) -> Placement:
    """The source is in 16.16 fixed point, and the target is signed."""
    source = Area(*(plane[f"SRC_{part}"] >> 16 for part in "XYWH"))
    target = Area(*(ctypes.c_int32(plane[f"CRTC_{part}"]).value for part in "XYWH"))
    return Placement((framebuffer.width, framebuffer.height), source, target)
