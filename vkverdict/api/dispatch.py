"""Makes one Vulkan call through a raw function pointer, and keeps all that came back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from vkverdict.api import callbacks, registry
from vkverdict.api.arguments import Frame
from vkverdict.api.c_types import ffi, function_type
from vkverdict.api.journal import Entry, Journal
from vkverdict.api.outputs import Output
from vkverdict.api.recording import describe, numbers_given, recorded
from vkverdict.api.values import UNWRITTEN, Bool32, Enumerant, UnwrittenError
from vkverdict.system import dirty_stack


class AbsentCommandError(Exception):
    """The driver gave no function for a command."""


@dataclass(frozen=True)
class Call:
    command: str
    result: Any
    """A VkResult, a VkBool32 or a number; None from a command that returns nothing."""
    outputs: dict[str, Output]
    """By the name of the parameter or member; a chained structure goes by its type."""
    entry: Entry

    @property
    def failed(self) -> bool:
        return isinstance(self.result, Enumerant) and self.result < 0

    @property
    def out(self) -> Any:
        """What was written through the last parameter."""
        return self[registry.command(self.command).parameters[-1].name]

    def __getitem__(self, name: str) -> Any:
        value = self.outputs[name].value
        if value is UNWRITTEN:
            raise UnwrittenError(f"{name} of {self.command}", self.entry)
        return value

    def __str__(self) -> str:
        return describe(self.entry.record)


class Dispatch:
    """The commands of one instance or device. `resolve` gives a command's address, or 0."""

    def __init__(self, resolve: Callable[[str], int], journal: Journal) -> None:
        self._resolve, self._journal = resolve, journal
        self._functions: dict[str, Any] = {}

    def function(self, command: str) -> Any:
        if command not in self._functions:
            self._functions[command] = ffi.cast(function_type(command), self._resolve(command))
        return self._functions[command]

    def has(self, command: str) -> bool:
        return bool(self.function(command))

    def call(self, command: str, *arguments: Any) -> Call:
        function, signature = self.function(command), registry.command(command)
        if not function:
            raise AbsentCommandError(command)
        frame = Frame()
        depends_on: list[Entry] = []
        record = {"command": command, "arguments": recorded(arguments, depends_on)}
        c_arguments = [
            ffi.cast(c_type, frame.address_of(field, value)) if c_type.kind == "pointer" else value or 0
            for field, c_type, value in zip(
                signature.parameters, ffi.typeof(function).args, arguments, strict=True
            )
        ]
        entry = self._journal.begin(record, depends_on)
        dirty_stack()
        result = function(*c_arguments)
        for output in frame.outputs.values():
            output.collect(entry)
        self._journal.end(entry, result, numbers_given(frame.outputs))
        callbacks.raise_pending_error()
        if signature.returns == "VkResult":
            result = Enumerant(result, "VkResult")
        return Call(
            command, Bool32(result) if signature.returns == "VkBool32" else result, frame.outputs, entry
        )
