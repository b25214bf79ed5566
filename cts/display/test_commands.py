"""The display commands that are no query, and so have no row that asks for them."""

from vkverdict.testing.cases import requirement
from vkverdict.testing.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.direct import own_function_exists
from vkverdict.testing.verbs import expect


@requirement("vkAcquireDrmDisplayEXT.command-is-provided")
@requirement("vkCreateDisplayModeKHR.command-is-provided")
@requirement("vkGetDrmDisplayEXT.command-is-provided")
@requirement("vkReleaseDisplayEXT.command-is-provided")
def test_command_is_provided(context: Context, gpu: PhysicalDevice, command: str) -> None:
    provided = gpu.dispatch.has(command) and own_function_exists(context, command)
    expect(provided, "a function", "a function" if provided else f"NULL for {command}")
