"""Applies a contract, written once, to each command by a row that says only what the registry cannot."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from vkverdict.api import registry
from vkverdict.catalogue.pages import find_requirement
from vkverdict.testing.arrays import ArrayQuery, Inside, array_fields
from vkverdict.testing.cases import Cases, call_with_inputs, cases_for
from vkverdict.testing.context import Context
from vkverdict.testing.verbs import for_each, require_some

Targets = Iterable[tuple[Any, ...]]
"""For each query to judge: its caller, then the arguments that come before the count."""


@dataclass(frozen=True)
class Row:
    command: str
    inside: Inside | None
    may_change: bool
    indexed: bool

    @property
    def element_types(self) -> list[str]:
        return [array.type for array in array_fields(self.command, self.inside)[1]]

    @property
    def has_result(self) -> bool:
        return registry.command(self.command).returns == "VkResult"

    @property
    def can_be_incomplete(self) -> bool:
        return "VK_INCOMPLETE" in registry.command(self.command).codes


@dataclass(frozen=True)
class _Rule:
    requirement_id: str
    check: Callable[..., None]
    applies: Callable[[Row], object]
    fresh: bool


@dataclass
class Contract:
    rules: list[_Rule] = field(default_factory=list)

    def rule(
        self, requirement_id: str, applies: Callable[[Row], object] = lambda _: True, fresh: bool = False
    ) -> Callable[[Callable[..., None]], Callable[..., None]]:
        """Adds a rule. Its function is like a test's, with the `query` to judge as one more parameter."""

        def add(check: Callable[..., None]) -> Callable[..., None]:
            self.rules.append(_Rule(requirement_id, check, applies, fresh))
            return check

        return add

    def row(
        self,
        *commands: str,
        platforms: Sequence[str] = (),
        inside: Inside | None = None,
        may_change: bool = False,
        indexed: bool = False,
        without: Mapping[str, str] | None = None,
    ) -> Callable[[Callable[..., Targets]], Cases]:
        """Decorates a function that gives the targets. `without` says why a rule does not hold."""

        def decorate(targets: Callable[..., Targets]) -> Cases:
            found = Cases(targets)
            for row in (Row(command, inside, may_change, indexed) for command in commands):
                for rule in self.rules:
                    general = find_requirement(rule.requirement_id)
                    if rule.applies(row) and general.rule not in (without or ()):
                        body = partial(_judge, rule, row, targets)
                        subject = inside.name if inside else ""
                        found.cases += cases_for(row.command, general, platforms, rule.fresh, body, subject)
            return found

        return decorate


def _judge(rule: _Rule, row: Row, targets: Callable[..., Targets], context: Context) -> None:
    queries = [
        ArrayQuery(caller, row.command, tuple(arguments), row.inside, row.may_change, row.indexed)
        for caller, *arguments in call_with_inputs(targets, context)
    ]
    require_some(queries, f"no arguments for {row.command}")
    for_each(queries, lambda query: call_with_inputs(rule.check, context, query=query))
