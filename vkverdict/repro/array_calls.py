"""Finds the count and the arrays among a recorded call's arguments, and puts others in their place."""

import copy
from dataclasses import dataclass, replace
from typing import Any

from vkverdict.api import registry
from vkverdict.api.journal import Record
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import Code
from vkverdict.repro.scope import Variable
from vkverdict.repro.trace import Step, known, whole_number
from vkverdict.testing.contract.arrays import array_fields


@dataclass(frozen=True)
class ArrayCall:
    step: Step
    count_name: str
    arrays: tuple[Field, ...]
    holder: str = ""
    """The output that holds the count and the array, by its name in the trace; empty for parameters."""

    @property
    def capacity(self) -> int | None:
        """None for a NULL array."""
        slots = self._slots(self.step.arguments)
        return next((whole_number(slots[one.name]["length"]) for one in self.arrays if slots[one.name]), None)

    @property
    def is_bytes(self) -> bool:
        return self.arrays[0].type == "void"

    def left_out(self) -> list[int]:
        """The positions of the arrays that were NULL beside another that was not."""
        if self.holder or self.capacity is None:
            return []
        parameters = enumerate(registry.command(self.step.command).parameters)
        return [at for at, field in parameters if field in self.arrays and self.step.arguments[at] is None]

    def asking(self, count: Code | Variable | int, capacity: Code | None, spare: Code | int = 16) -> Step:
        """The same call with another count and capacity. A variable is an earlier call's count."""
        arguments = copy.deepcopy(self.step.arguments)
        slots = self._slots(arguments)
        slots[self.count_name] = (
            count if self.holder or isinstance(count, Variable) else {"out": "", "value": count}
        )
        for field in self.arrays:
            array = {**(slots[field.name] or {"out": ""}), "length": capacity, "spare": spare}
            slots[field.name] = array if capacity else None
        return replace(self.step, arguments=arguments if self.holder else list(slots.values()))

    def is_same_query(self, other: "ArrayCall") -> bool:
        mine, theirs = self.asking(0, None), other.asking(0, None)
        return (mine.command, mine.arguments) == (theirs.command, theirs.arguments)

    def _slots(self, arguments: list[Any]) -> dict[str, Any]:
        if self.holder:
            return next(
                slots for name, _, slots in _structures(self.step.command, arguments) if name == self.holder
            )
        names = (field.name for field in registry.command(self.step.command).parameters)
        return dict(zip(names, arguments, strict=True))


def as_array_call(step: Step) -> ArrayCall | None:
    if not step.command:
        return None
    for name, type_name, members in _structures(step.command, step.arguments):
        for field in registry.structure(type_name).members:
            if field.pointers and field.name in members and field.length in members:
                return ArrayCall(step, field.length, (field,), name)
    count_name, arrays = array_fields(step.command)
    return ArrayCall(step, count_name, arrays) if arrays else None


def _structures(command: str, arguments: list[Any]) -> list[tuple[str, str, Record]]:
    """The name, type and preset members of the output structure and of those chained to it."""
    last, output = registry.command(command).parameters[-1], arguments[-1]
    if not (isinstance(output, dict) and "out" in output and registry.kind(last.type) == "struct"):
        return []
    links = [(link["out"], known(link["out"], "struct"), link) for link in output.get("chain", ())]
    every = [(last.name, last.type, output), *links]
    return [(name, type_name, out["members"]) for name, type_name, out in every if "members" in out]
