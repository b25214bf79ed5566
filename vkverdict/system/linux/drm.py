"""A DRM device, through libdrm."""

import ctypes
import os
from ctypes import POINTER, c_int, c_uint32
from typing import Protocol

from vkverdict.errors import SetupError

NO_CARD = "/dev/zero"
"""A file that opens, and leads to no card."""
_CONNECTED = 1


class Card(Protocol):
    """The display hardware, as an application sees it without Vulkan."""

    path: str

    @property
    def descriptor(self) -> int:
        """The first to be opened, which is DRM master if any can be. It stays open."""

    def open_again(self) -> int:
        """A new descriptor that shares nothing with the first."""

    def is_master(self, descriptor: int) -> bool: ...

    def connectors(self) -> dict[int, bool]:
        """The id of each connector, and whether a monitor is plugged into it now."""


class _Resources(ctypes.Structure):
    # The head of drmModeRes.
    _fields_ = (
        ("framebuffer_count", c_int),
        ("framebuffers", POINTER(c_uint32)),
        ("crtc_count", c_int),
        ("crtcs", POINTER(c_uint32)),
        ("connector_count", c_int),
        ("connectors", POINTER(c_uint32)),
    )


class _Connector(ctypes.Structure):
    # The head of drmModeConnector.
    _fields_ = (("ids_and_type", c_uint32 * 4), ("connection", c_int))


class KernelCard:
    """Open it before any instance exists: the first to open a card is its master, and drivers open it too."""

    def __init__(self, path: str) -> None:
        self.path, self._drm = path, _libdrm()
        try:
            self.descriptor = self.open_again()
        except OSError as error:
            raise SetupError(
                f"cannot open --drm-device {path}: {error.strerror}. "
                "Name a card such as /dev/dri/card0 that you may write to (group video)."
            ) from None
        if not self.connectors():
            raise SetupError(
                f"--drm-device {path} is no card with connectors. Name one such as /dev/dri/card0."
            )

    def open_again(self) -> int:
        return os.open(self.path, os.O_RDWR | os.O_NOCTTY)

    def is_master(self, descriptor: int) -> bool:
        return bool(self._drm.drmIsMaster(descriptor))

    def connectors(self) -> dict[int, bool]:
        resources = self._drm.drmModeGetResources(self.descriptor)
        if not resources:
            return {}
        ids = resources.contents.connectors[: resources.contents.connector_count]
        self._drm.drmModeFreeResources(resources)
        return {connector: self._has_monitor(connector) for connector in ids}

    def _has_monitor(self, connector_id: int) -> bool:
        connector = self._drm.drmModeGetConnector(self.descriptor, connector_id)
        connected = bool(connector) and connector.contents.connection == _CONNECTED
        self._drm.drmModeFreeConnector(connector)
        return connected


def _libdrm() -> ctypes.CDLL:
    try:
        ctypes.CDLL("libdrm.so.2", ctypes.RTLD_GLOBAL)
    except OSError:
        raise SetupError("--drm-device needs libdrm. Install it (on Debian: apt install libdrm2).") from None
    # Through the global scope, so that this sees the same functions as the driver when one is preloaded.
    drm = ctypes.CDLL(None)
    drm.drmModeGetResources.restype = POINTER(_Resources)
    drm.drmModeGetConnector.restype = POINTER(_Connector)
    return drm
