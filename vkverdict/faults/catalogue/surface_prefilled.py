"""Outputs that the driver leaves to the loader, which writes VK_FALSE to them before it calls the driver."""

from typing import Any

from vkverdict.api.c_types import ffi
from vkverdict.faults.model import fault
from vkverdict.faults.simulations.fake_extension import hidden
from vkverdict.testing.surface.queries import CAPABILITIES2, PROTECTION, SUPPORT


@fault("protection-is-left-to-the-loader", CAPABILITIES2, breaks="driver-answers-about-protection")
def protection_unwritten(real: Any, gpu: int, info: Any, out: Any) -> int:
    """supportsProtected is not written."""
    with hidden(out, PROTECTION):
        return int(real(gpu, info, out))


@fault("support-is-left-to-the-loader", SUPPORT, breaks="driver-answers-about-support")
def support_unwritten(real: Any, gpu: int, family: int, surface: int, supported: Any) -> int:
    """pSupported is written only for the first queue family."""
    return int(real(gpu, family, surface, ffi.new("uint32_t *") if family else supported))
