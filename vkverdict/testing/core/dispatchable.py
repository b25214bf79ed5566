"""The objects that Vulkan commands are called on."""

from functools import cache
from typing import Any, NoReturn

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call, Dispatch
from vkverdict.api.registry import needs_of as needs_of
from vkverdict.api.values import Handle
from vkverdict.drivers.layers import layer_advice
from vkverdict.testing.core.context import Session
from vkverdict.testing.verbs import OUT_OF_MEMORY, driver_lacks, note_timeout, rerun_after_transient_error

_TIMEOUT = int(vk.VK_TIMEOUT)


class Dispatchable:
    """Calls a command with its own handle first. It skips the case where the driver does not offer the
    command, so that the suite never makes such a call."""

    def __init__(
        self, session: Session, dispatch: Dispatch, handle: Handle | None, available: frozenset[str]
    ) -> None:
        self.session, self.dispatch, self.available = session, dispatch, available
        self.handle: Any = handle
        self._offered: set[str] = set()

    def call(self, command: str, *arguments: Any) -> Call:
        self.require_command(command)
        call = self.dispatch.call(command, *(arguments if self.handle is None else (self.handle, *arguments)))
        # Read from the record, because a comparison of `call.result` would be logged for the reproducer.
        if call.entry.record["result"] == _TIMEOUT:
            note_timeout()
        return call

    def query(self, command: str, *arguments: Any) -> Call:
        """Retries once after an out-of-memory error, which may be temporary. The model reports the first."""
        call = self.call(command, *arguments)
        if not (call.failed and int(call.result) in OUT_OF_MEMORY):
            return call
        rerun_after_transient_error(call)
        return self.call(command, *arguments)

    def has(self, name: str) -> bool:
        """Whether a command, structure, enumerant, extension or VK_VERSION_x_y can be used here."""
        return _is_available(name, self.available)

    def require(self, *names: str) -> None:
        self.session.needed.update(names)
        for name in names:
            if not self.has(name):
                needed = registry.names_in_condition(needs_of(name))
                self.lacks(*dict.fromkeys(one for one in needed if one not in self.available))

    def require_command(self, command: str) -> None:
        self.session.needed.add(command)
        if command not in self._offered:
            self.require(command)
            self._offered.add(command)

    def lacks(self, *alternatives: str) -> NoReturn:
        is_real = self.session.driver_entry_points.library
        advice = layer_advice(alternatives, self.session.settings.layers) if is_real else ""
        driver_lacks(" or ".join(alternatives) + advice)


@cache
def _is_available(name: str, available: frozenset[str]) -> bool:
    return registry.satisfied(needs_of(name), available)


def versions_up_to(api_version: int) -> frozenset[str]:
    return frozenset(f"VK_VERSION_1_{minor}" for minor in range((api_version >> 12 & 0x3FF) + 1))


def version_text(version: int) -> str:
    return f"{version >> 22 & 0x7F}.{version >> 12 & 0x3FF}.{version & 0xFFF}"
