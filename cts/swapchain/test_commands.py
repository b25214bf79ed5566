"""The swapchain commands that have no row in a contract. A row would check that they are provided."""

from vkverdict.testing import Context, PhysicalDevice, requirement
from vkverdict.testing.core.dispatchable import needs_of
from vkverdict.testing.core.loader import expect_provided


@requirement("hdr-metadata.command-is-provided")
@requirement("present-timing-queries.command-is-provided")
@requirement("vkWaitForPresentKHR.command-is-provided")
@requirement("vkWaitForPresent2KHR.command-is-provided")
def test_command_is_provided(context: Context, gpu: PhysicalDevice, command: str) -> None:
    expect_provided(context, gpu.shared_device(needs_of(command)), command)
