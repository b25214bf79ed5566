"""Looks past the loader, which stands in for a function that a driver lacks."""

from vkverdict.api import registry
from vkverdict.testing.context import Context
from vkverdict.testing.instances import Library


def own_function_exists(context: Context, command: str) -> bool:
    """False only where the driver itself advertises a physical-device command and has no function for it."""
    session, signature = context.session, registry.command(command)
    if not session.entry_points.is_loader or signature.parameters[0].type != "VkPhysicalDevice":
        return True
    instance = Library.of(session, session.driver_entry_points).shared_instance()
    # Layers are the loader's business, and the loader gives NULL for the commands of a device's extensions.
    advertised = any(
        name in instance.available
        for name in registry.names_in_condition(signature.needs)
        if "VERSION" not in name
    )
    return not (advertised and instance.has(command)) or instance.dispatch.has(command)
