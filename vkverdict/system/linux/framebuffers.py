"""Reads the pixels of a DRM framebuffer."""

import ctypes
import fcntl
import mmap
import os
import struct
from typing import Any

from vkverdict.system.linux.libdrm import Libdrm
from vkverdict.system.screens import Screenshot, UnreadableError

_HAS_MODIFIER, _LINEAR = 2, 0
_DMA_BUF_SYNC, _START_READING, _END_READING = 0x40086200, struct.pack("Q", 1), struct.pack("Q", 5)
# By fourcc without its first letter (A or X): the bytes per pixel, and the masks of red, green and blue.
_LAYOUTS = {
    b"R24": (4, (0xFF << 16, 0xFF << 8, 0xFF)),
    b"B24": (4, (0xFF, 0xFF << 8, 0xFF << 16)),
    b"R30": (4, (0x3FF << 20, 0x3FF << 10, 0x3FF)),
    b"B30": (4, (0x3FF, 0x3FF << 10, 0x3FF << 20)),
    b"B48": (8, (0xFFFF, 0xFFFF << 16, 0xFFFF << 32)),
}


def read_framebuffer(drm: Libdrm, card: int, crtc: Any, size: tuple[int, int]) -> Screenshot | None:
    """The top left corner of what the CRTC shows. None if that framebuffer was just destroyed."""
    if not (framebuffer := drm.get("FB2", card, crtc.framebuffer)):
        return None
    exported = ctypes.c_int(-1)
    try:
        require_plain(framebuffer)
        if drm.functions.drmPrimeHandleToFD(
            card, framebuffer.handles[0], os.O_CLOEXEC, ctypes.byref(exported)
        ):
            raise UnreadableError("the kernel does not export the framebuffer")
        with mmap.mmap(
            exported.value, os.lseek(exported.value, 0, os.SEEK_END), prot=mmap.PROT_READ
        ) as memory:
            fcntl.ioctl(exported.value, _DMA_BUF_SYNC, _START_READING)
            shot = corner_of(memory, framebuffer, (crtc.x, crtc.y), size)
            fcntl.ioctl(exported.value, _DMA_BUF_SYNC, _END_READING)
        return shot
    except OSError as error:
        raise UnreadableError(f"the framebuffer cannot be mapped: {error.strerror}") from None
    finally:
        if exported.value >= 0:
            os.close(exported.value)
        for handle in set(framebuffer.handles) - {0}:
            drm.functions.drmCloseBufferHandle(card, handle)


def require_plain(framebuffer: Any) -> None:
    if not framebuffer.flags & _HAS_MODIFIER or framebuffer.modifier != _LINEAR:
        raise UnreadableError(
            f"the framebuffer is not known to be linear (modifier {framebuffer.modifier:#x})"
        )
    if framebuffer.fourcc[:1] not in b"AX" or framebuffer.fourcc[1:] not in _LAYOUTS:
        raise UnreadableError(f"the framebuffer has the format {framebuffer.fourcc.decode('latin-1')}")


def corner_of(memory: Any, framebuffer: Any, origin: tuple[int, int], size: tuple[int, int]) -> Screenshot:
    """Black where the framebuffer is smaller."""
    (pixel_size, masks), (left, top), pitch = _LAYOUTS[framebuffer.fourcc[1:]], origin, framebuffer.pitches[0]
    width, height = min(size[0], framebuffer.width - left), min(size[1], framebuffer.height - top)
    first = framebuffer.offsets[0] + top * pitch + left * pixel_size
    rows = (
        memory[start : start + width * pixel_size] for start in range(first, first + height * pitch, pitch)
    )
    pixels = b"".join(row.ljust(size[0] * pixel_size, b"\0") for row in rows)
    return Screenshot(size, pixels.ljust(size[0] * size[1] * pixel_size, b"\0"), pixel_size, masks)
