"""The display commands that are not queries, and so get `command-is-provided` from no row."""

from vkverdict.testing import Context, PhysicalDevice, requirement
from vkverdict.testing.core.dispatchable import needs_of
from vkverdict.testing.core.loader import expect_provided


@requirement("vkAcquireDrmDisplayEXT.command-is-provided")
@requirement("vkAcquireXlibDisplayEXT.command-is-provided")
@requirement("vkCreateDisplayModeKHR.command-is-provided")
@requirement("vkGetDrmDisplayEXT.command-is-provided")
@requirement("vkGetRandROutputDisplayEXT.command-is-provided")
@requirement("vkReleaseDisplayEXT.command-is-provided")
def test_command_is_provided(context: Context, gpu: PhysicalDevice, command: str) -> None:
    expect_provided(context, gpu, command)


@requirement("vkCreateSharedSwapchainsKHR.command-is-provided")
@requirement("vkDisplayPowerControlEXT.command-is-provided")
@requirement("vkGetSwapchainCounterEXT.command-is-provided")
@requirement("vkRegisterDeviceEventEXT.command-is-provided")
@requirement("vkRegisterDisplayEventEXT.command-is-provided")
def test_device_command_is_provided(context: Context, gpu: PhysicalDevice, command: str) -> None:
    expect_provided(context, gpu.shared_device(needs_of(command)), command)
