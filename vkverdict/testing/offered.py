"""Skips a case at once when the driver does not offer its command, before any window or device is made."""

from vkverdict.api import registry
from vkverdict.testing.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.instances import Library
from vkverdict.testing.surfaces import CREATE_COMMANDS


def require_offered(context: Context) -> None:
    first = registry.command(context.command).parameters[0]
    library = context.get(Library)
    if context.platform in CREATE_COMMANDS:
        library.shared_instance().require_command(CREATE_COMMANDS[context.platform])
    if first.pointers:
        library.require_command(context.command)
    elif first.type == "VkInstance":
        library.shared_instance().require_command(context.command)
    else:
        PhysicalDevice.of(library.shared_instance()).require_command(context.command)
