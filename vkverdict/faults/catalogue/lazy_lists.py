"""Lists that are right only once another query has been made."""

from collections.abc import Callable
from typing import Any

from vkverdict.faults.model import Hook, Injection, register
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.testing.display.displays import DISPLAYS, PLANES
from vkverdict.testing.surface.queries import CAPABILITIES, PRESENT_MODES


def empty_when(
    name: str, summary: str, command: str, rule: str, is_broken: Callable[[RawQuery], object], **others: Hook
) -> None:
    hook = on_array(command)(lambda query: query.deliver([]) if is_broken(query) else query.forward())
    register(Injection(name, summary, f"{command}.{rule}", {command: hook, **others}))


def only_after(name: str, command: str, other: str) -> None:
    initialized: set[int] = set()

    def initialize(real: Any, gpu: int, *arguments: Any) -> Any:
        initialized.add(gpu)
        return real(gpu, *arguments)

    def is_empty(query: RawQuery) -> bool:
        return query.arguments[0] not in initialized

    summary, rule = f"The list is empty until {other} has been called.", "first-query-needs-no-other"
    empty_when(name, summary, command, rule, is_empty, **{other: initialize})


only_after("planes-only-after-displays", PLANES, DISPLAYS)
only_after("displays-only-after-planes", DISPLAYS, PLANES)
only_after("present-modes-only-after-capabilities", PRESENT_MODES, CAPABILITIES)
