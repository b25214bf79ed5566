"""Separates the driver from the loader, which answers some commands itself and emulates others."""

from dataclasses import replace

from vkverdict.api import registry
from vkverdict.testing.cases import Cases
from vkverdict.testing.core.context import Context, Session
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.core.instances import Library
from vkverdict.testing.verbs import Claim, expect, require

LOADER_ANSWERED = "The loader answered in the driver's place. --loader none tests the driver's own answer."
_STACK_ANSWERED = "A layer or the loader may have answered in the driver's place."
_DRIVERS_ANSWERED = "The loader answered, for all the drivers that it sees."


def without_loader(test: Cases) -> Cases:
    """Decorates a test of what a loader answers itself, or puts together from the driver's answer."""
    return replace(test, cases=[replace(case, direct=True) for case in test.cases])


def who_answers(session: Session) -> str:
    """The note on a case that was meant to run without a loader. Empty if it does."""
    if not session.entry_points.is_loader:
        return ""
    if session.settings.layers:
        return _STACK_ANSWERED
    return _DRIVERS_ANSWERED if session.settings.other_drivers else LOADER_ANSWERED


def loader_answered(context: Context) -> bool:
    return bool(context.note) and context.note == who_answers(context.session)


def require_in_driver(context: Context, command: str) -> None:
    """Skips if the loader emulates an instance command that the driver does not have."""
    session = context.session
    if loader_answered(context) and registry.command(command).parameters[0].type == "VkInstance":
        Library.of(session, session.driver_entry_points).shared_instance().require_command(command)


def require_loader(context: Context) -> None:
    """For a command that a loader never passes on, so that a driver on its own need not provide it."""
    require(context.session.entry_points.is_loader, "layers are the loader's job, and this run has no loader")
    context.note = "Drivers have no part in this command: the loader or a layer answered."


def _driver_has_function(context: Context, command: str) -> bool:
    """False only where the driver itself advertises a physical-device command and has no function for it."""
    session, signature = context.session, registry.command(command)
    if not session.entry_points.is_loader or signature.parameters[0].type != "VkPhysicalDevice":
        return True
    instance = Library.of(session, session.driver_entry_points).shared_instance()
    # The loader handles layers itself, and gives NULL for the commands of device extensions.
    advertised = any(
        name in instance.available
        for name in registry.names_in_condition(signature.needs)
        if "VERSION" not in name
    )
    return not (advertised and instance.has(command)) or instance.dispatch.has(command)


def expect_provided(context: Context, caller: Dispatchable, command: str) -> None:
    provided = caller.dispatch.has(command) and _driver_has_function(context, command)
    expected = Claim("a function", function=command)
    expect(provided, expected, "a function" if provided else f"NULL for {command}")
