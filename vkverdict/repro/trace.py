"""A case's trace, read with suspicion. docs/reproducers.md gives its form."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from vkverdict.api import registry
from vkverdict.api.journal import Record


class UnusableTraceError(Exception):
    """The trace is damaged, or holds something that a C program cannot do."""


@dataclass(frozen=True)
class Step:
    """A call, or else an event."""

    id: int
    command: str = ""
    arguments: list[Any] = field(default_factory=list)
    needs: frozenset[int] = frozenset()
    returned: bool = True
    result: int | None = 0
    gave: dict[str, int] = field(default_factory=dict)
    event: Record = field(default_factory=dict)

    @property
    def is_query(self) -> bool:
        return self.command.startswith(("vkGet", "vkEnumerate"))

    @property
    def gives_result(self) -> bool:
        return registry.command(self.command).returns == "VkResult"

    def having(self, key: str) -> list[Record]:
        """The arguments of one form, such as "handle", at any depth."""
        return [node for node in _nodes(self.arguments) if key in node]


@dataclass(frozen=True)
class Trace:
    steps: list[Step]
    failing: Step | None
    omitted: int


def read_trace(trace: Record) -> Trace:
    steps = [_step(record) for record in trace["calls"]]
    failing = next((step for step in steps if step.id == trace["failing"] and step.command), None)
    return Trace(steps, failing, whole_number(trace.get("omitted", 0)))


def whole_number(value: Any) -> int:
    if not isinstance(value, int) or not -(1 << 63) < value < 1 << 64:
        raise UnusableTraceError(f"{value!r:.40} stands where a whole number should")
    return int(value)


def known(name: Any, *kinds: str) -> str:
    """Only a name from the registry may become a name in C."""
    if not isinstance(name, str) or registry.kind(name) not in kinds:
        raise UnusableTraceError(f"registry {registry.version()} has no {kinds[0]} {name!r:.80}")
    return name


def _step(record: Record) -> Step:
    number, returned = whole_number(record["id"]), "result" in record
    if "event" in record:
        return Step(number, returned=returned, event=record)
    command, result = known(record["command"], "command"), record.get("result")
    if len(record["arguments"]) != len(registry.command(command).parameters):
        raise UnusableTraceError(f"{command} has the wrong number of arguments")
    return Step(
        number,
        command,
        list(record["arguments"]),
        frozenset(map(whole_number, record["needs"])),
        returned,
        None if result is None else whole_number(result),
        {name: whole_number(value) for name, value in record.get("gave", {}).items()},
    )


def _nodes(value: Any) -> Iterator[Record]:
    if isinstance(value, list):
        for element in value:
            yield from _nodes(element)
    elif isinstance(value, dict):
        yield value
        yield from _nodes([*value.get("members", {}).values(), *value.get("chain", ())])
