"""Makes one Vulkan call through a raw function pointer, and keeps its result and outputs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from time import monotonic_ns
from typing import Any, ClassVar

from vkverdict.api import callbacks, registry
from vkverdict.api.arguments import Frame
from vkverdict.api.c_types import ffi, function_type, function_type_by_address
from vkverdict.api.journal import Journal, JournalEntry
from vkverdict.api.origins import LOG, Place
from vkverdict.api.outputs import Output
from vkverdict.api.recording import describe, numbers_written, recorded
from vkverdict.api.registry import Field
from vkverdict.api.values import UNWRITTEN, Bool32, Enumerant, ErrorCode, UnwrittenError
from vkverdict.system import dirty_stack

_RESULTS: dict[str, Callable[[int], Any]] = {
    "VkResult": lambda number: (ErrorCode if number < 0 else Enumerant)(number, "VkResult"),
    "VkBool32": Bool32,
}


class AbsentCommandError(Exception):
    """The driver gave no function for a command."""


@dataclass(eq=False, slots=True)
class Call:
    command: str
    result: Any
    """A VkResult, a VkBool32 or a number; None from a command that returns nothing."""
    outputs: dict[str, Output]
    """By the name of the parameter or member; a chained structure has the name of its type."""
    entry: JournalEntry
    nanoseconds: int = 0

    @property
    def failed(self) -> bool:
        return isinstance(self.result, Enumerant) and int(self.result) < 0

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


Proceed = Callable[[tuple[Any, ...], Frame], Call]
Interposer = Callable[[str, tuple[Any, ...], Proceed], Call]


class Dispatch:
    """The commands of one instance or device. `resolve` gives a command's address, or 0."""

    interposer: ClassVar[Interposer | None] = None
    """Wraps every call of the process while a case watches the calls."""

    def __init__(self, resolve: Callable[[str], int], journal: Journal) -> None:
        self._resolve, self._journal = resolve, journal
        self._functions: dict[str, Any] = {}

    def function(self, command: str) -> Any:
        return ffi.cast(function_type(command), self._function(command))

    def has(self, command: str) -> bool:
        return bool(self._function(command))

    def close(self) -> None:
        """For when its instance is gone: a later call is refused, and does not reach freed memory."""
        self._resolve, self._functions = lambda _command: 0, {}

    def call(self, command: str, *arguments: Any) -> Call:
        if Dispatch.interposer:
            return Dispatch.interposer(command, arguments, partial(self._call, command))
        return self._call(command, arguments, Frame())

    def _call(self, command: str, arguments: tuple[Any, ...], frame: Frame) -> Call:
        function, (pointers, count, as_result) = self._function(command), _signature(command)
        if not function:
            raise AbsentCommandError(command)
        if len(arguments) != count:
            raise TypeError(f"{command} takes {count} arguments, and was given {len(arguments)}")
        depends_on: list[JournalEntry] = []
        record = {"command": command, "arguments": recorded(arguments, depends_on)}
        c_arguments = [0 if value is None else value for value in arguments]
        for index, field in pointers:
            c_arguments[index] = frame.address_of(field, arguments[index])
        entry, outputs = self._journal.begin(record, depends_on), frame.outputs
        if watcher := self._journal.watcher:
            watcher.before_call(command, arguments)
        started = monotonic_ns()
        dirty_stack()
        result = function(*c_arguments)
        nanoseconds = monotonic_ns() - started
        for output in outputs.values():
            output.collect(entry)
        self._journal.end(entry, result, numbers_written(outputs) if outputs else None)
        callbacks.raise_pending_error()
        if as_result:
            result = as_result(result)
            result.source = Place(entry)
        call = Call(command, result, outputs, entry, nanoseconds)
        if watcher:
            watcher.after_call(call, arguments)
        LOG.after(entry)
        return call

    def _function(self, command: str) -> Any:
        if command not in self._functions:
            with self._journal.resolving():
                address = self._resolve(command)
            self._functions[command] = ffi.cast(function_type_by_address(command), address)
        return self._functions[command]


@cache
def _signature(command: str) -> tuple[list[tuple[int, Field]], int, Callable[[int], Any] | None]:
    """The pointer parameters, the number of all parameters, and the function that converts the result."""
    parameters, returns = registry.command(command).parameters, registry.command(command).returns
    pointers = [
        (index, field) for index, field in enumerate(parameters) if field.pointers or field.dimensions
    ]
    return pointers, len(parameters), _RESULTS.get(returns)
