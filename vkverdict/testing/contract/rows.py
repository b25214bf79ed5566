"""A contract is a set of rules for one kind of query. A row applies all of them to a command."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

from vkverdict.api import registry
from vkverdict.catalogue.pages import find_requirement
from vkverdict.testing.cases import Cases, call_with_inputs, cases_for
from vkverdict.testing.contract.arrays import ArrayQuery, Defined, Inside, array_fields
from vkverdict.testing.contract.binaries import BinaryQuery, SizeRules
from vkverdict.testing.contract.values import ValueRow
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.verbs import for_each, require_some

Targets = Iterable[tuple[Any, ...]]
"""For each query to judge: its caller, then the arguments that come before the count."""
RowDecorator = Callable[[Callable[..., Targets] | Cases], Cases]


@dataclass(frozen=True)
class Row:
    command: str
    inside: Inside | None
    may_change: bool
    indexed: bool
    defined: Defined | None = None

    @property
    def subject(self) -> str:
        return self.inside.name if self.inside else ""

    @property
    def element_types(self) -> list[str]:
        return [array.type for array in array_fields(self.command, self.inside)[1]]

    @property
    def has_result(self) -> bool:
        return registry.command(self.command).returns == "VkResult"

    @property
    def can_be_incomplete(self) -> bool:
        return "VK_INCOMPLETE" in registry.command(self.command).codes

    def query(self, caller: Dispatchable, *arguments: Any) -> ArrayQuery:
        if self.inside:
            caller.require(self.inside.structure)
        return ArrayQuery(
            caller, self.command, arguments, self.inside, self.may_change, self.indexed, self.defined
        )


@dataclass(frozen=True)
class BinaryRow:
    command: str
    inside: Inside | None
    subject: str
    size_rules: SizeRules

    def query(self, caller: Dispatchable, *arguments: Any) -> BinaryQuery:
        return BinaryQuery(caller, self.command, arguments, self.size_rules, self.inside)


R = TypeVar("R", Row, BinaryRow, ValueRow)


@dataclass(frozen=True)
class _Rule:
    requirement_id: str
    check: Callable[..., None]
    applies: Callable[[Any], object]
    fresh: bool


@dataclass
class _Rules(Generic[R]):
    rules: list[_Rule] = field(default_factory=list)
    rows: list[R] = field(default_factory=list)

    def rule(
        self, requirement_id: str, applies: Callable[[R], object] = lambda _: True, fresh: bool = False
    ) -> Callable[[Callable[..., None]], Callable[..., None]]:
        """Adds a rule. Its function is like a test's, with the `query` to judge as one more parameter."""

        def add(check: Callable[..., None]) -> Callable[..., None]:
            self.rules.append(_Rule(requirement_id, check, applies, fresh))
            return check

        return add

    def _apply(self, rows: list[R], platforms: Sequence[str], without: Mapping[str, str]) -> RowDecorator:
        stated = [(rule, find_requirement(rule.requirement_id)) for rule in self.rules]
        if unknown := set(without) - {general.rule for _, general in stated}:
            raise ValueError(f"`without` names {min(unknown)}, which is not a rule of the contract")
        self.rows += rows

        def decorate(targets: Callable[..., Targets] | Cases) -> Cases:
            found = targets if isinstance(targets, Cases) else Cases(targets)
            for row in rows:
                needs = row.inside.structure if isinstance(row, Row) and row.inside else ""
                for rule, general in stated:
                    if rule.applies(row) and general.rule not in without:
                        body = partial(_run_rule, rule, row, found.function)
                        found.cases += cases_for(
                            row.command, general, platforms, rule.fresh, body, row.subject, needs
                        )
            return found

        return decorate


class Contract(_Rules[Row]):
    def row(
        self,
        *commands: str,
        platforms: Sequence[str] = (),
        inside: Inside | None = None,
        may_change: bool = False,
        indexed: bool = False,
        defined: Defined | None = None,
        without: Mapping[str, str] | None = None,
    ) -> RowDecorator:
        """Makes a case for each rule of this contract. cts/contract/__init__.py lists the rules.

        Decorates a function that gives the targets, and can be stacked. `without` maps each rule that does
        not apply to the reason.
        """
        rows = [Row(command, inside, may_change, indexed, defined) for command in commands]
        return self._apply(rows, platforms, without or {})


class BinaryContract(_Rules[BinaryRow]):
    def row(
        self,
        command: str,
        size_rules: SizeRules,
        *,
        inside: Inside | None = None,
        subject: str = "",
        without: Mapping[str, str] | None = None,
    ) -> RowDecorator:
        """As `Contract.row`. `subject` distinguishes the rows of one command."""
        row = BinaryRow(command, inside, inside.name if inside else subject, size_rules)
        return self._apply([row], (), without or {})


class ValueContract(_Rules[ValueRow]):
    def row(
        self,
        *commands: str,
        platforms: Sequence[str] = (),
        unchained: Sequence[str] = (),
        without: Mapping[str, str] | None = None,
    ) -> RowDecorator:
        """As `Contract.row`."""
        return self._apply([ValueRow(one, unchained) for one in commands], platforms, without or {})


def _run_rule(
    rule: _Rule, row: Row | BinaryRow | ValueRow, targets: Callable[..., Targets], context: Context
) -> None:
    queries = [row.query(*target) for target in call_with_inputs(targets, context)]
    require_some(queries, f"no arguments for {row.command}")
    for_each(queries, lambda query: call_with_inputs(rule.check, context, query=query))
