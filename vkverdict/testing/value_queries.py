"""Queries that give one structure or value, and the rows that apply their contract to a command."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import POISON, Out
from vkverdict.api.values import Enumerant, Struct, leaves
from vkverdict.catalogue.pages import find_requirement
from vkverdict.testing.callers import Caller
from vkverdict.testing.cases import Cases, call_with_inputs, cases_for
from vkverdict.testing.chains import extending_outputs
from vkverdict.testing.context import Context
from vkverdict.testing.rows import Targets
from vkverdict.testing.verbs import blocked, for_each, require_some

# The registry does not mark all that extends these as outputs.
_EXTENDED_BY_OUTPUTS_ALONE = {"VkSurfaceCapabilities2KHR"}
# Valid usage lets these outputs be chained only together with an input structure.
_NEEDS_INPUT = {
    "VkSurfacePresentModeCompatibilityKHR": "VkSurfacePresentModeKHR",
    "VkSurfacePresentScalingCapabilitiesKHR": "VkSurfacePresentModeKHR",
    "VkSurfaceCapabilitiesFullScreenExclusiveEXT": "VkSurfaceFullScreenExclusiveWin32InfoEXT",
}


@dataclass(frozen=True)
class ValueRow:
    command: str
    may_change: bool = False
    """The answer follows the hardware or the window, so a case that fails is run again."""
    unchained: Sequence[str] = ()
    """Output structures that have rules of their own."""

    @property
    def has_output(self) -> bool:
        """Otherwise the answer is the command's result."""
        return registry.command(self.command).returns in ("VkResult", "void")

    @property
    def has_result(self) -> bool:
        return registry.command(self.command).returns == "VkResult"

    @property
    def type(self) -> str:
        signature = registry.command(self.command)
        return signature.parameters[-1].type if self.has_output else signature.returns

    @property
    def has_header(self) -> bool:
        return registry.kind(self.type) == "struct" and bool(registry.structure(self.type).s_type)

    @property
    def extensions(self) -> list[str]:
        return registry.structure(self.type).extended_by if self.has_header else []


@dataclass(frozen=True)
class ValueQuery:
    caller: Caller
    row: ValueRow
    arguments: tuple[Any, ...] = ()
    """Those between the caller's handle and the output."""

    @property
    def command(self) -> str:
        return self.row.command

    @property
    def chainable(self) -> list[str]:
        if self.row.type in _EXTENDED_BY_OUTPUTS_ALONE:
            offered = [name for name in self.row.extensions if self.caller.has(name)]
        else:
            offered = extending_outputs(self.caller, self.row.type) if self.row.has_header else []
        given = {link.struct_name for value in self.arguments for link in _input_chain(value)}
        allowed = (name for name in offered if name not in _NEEDS_INPUT or _NEEDS_INPUT[name] in given)
        return [name for name in allowed if name not in self.row.unchained]

    def ask(self, chain: Sequence[str | Out] = (), poison: int = POISON) -> Call:
        output = [Out(chain=chain, poison=poison)] if self.row.has_output else []
        call = self.caller.call(self.command, *self.arguments, *output)
        if call.failed and call.result in (vk.VK_ERROR_OUT_OF_HOST_MEMORY, vk.VK_ERROR_OUT_OF_DEVICE_MEMORY):
            # Memory may run short for a moment; only an error that repeats says something of the driver.
            return self.caller.call(self.command, *self.arguments, *output)
        return call

    def answered(self, chain: Sequence[str | Out] = (), poison: int = POISON) -> Call:
        """As `ask`, for a rule about the outputs, which an error leaves undefined."""
        call = self.ask(chain, poison)
        if call.failed:
            blocked(f"{self.command} returned {call.result!r}")
        return call

    def value(self, call: Call) -> Any:
        """The answer without what is chained to it. It may be, or hold, UNWRITTEN."""
        name = registry.command(self.command).parameters[-1].name
        return call.outputs[name].value if self.row.has_output else call.result

    def topic(self, platform: str) -> str:
        """A name for this query's answer that is the same in every run."""
        plain_arguments = [
            repr(value) for _, value in leaves(self.arguments) if type(value) in (int, str, Enumerant)
        ]
        return " ".join(filter(None, [self.command, platform, *plain_arguments]))


def _input_chain(argument: Any) -> list[Struct]:
    chain = argument.members.get("pNext") if isinstance(argument, Struct) else None
    return [chain] if isinstance(chain, Struct) else list(chain or ())


def query_value(caller: Caller, command: str, *arguments: Any, chain: Sequence[str | Out] = ()) -> Call:
    """The answer, for a case that needs it and does not test the contract."""
    return ValueQuery(caller, ValueRow(command), arguments).answered(chain)


@dataclass(frozen=True)
class _Rule:
    requirement_id: str
    check: Callable[..., None]
    applies: Callable[[ValueRow], object]
    fresh: bool


@dataclass
class ValueContract:
    rules: list[_Rule] = field(default_factory=list)

    def rule(
        self, requirement_id: str, applies: Callable[[ValueRow], object] = lambda _: True, fresh: bool = False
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
        may_change: bool = False,
        unchained: Sequence[str] = (),
        without: Mapping[str, str] | None = None,
    ) -> Callable[[Callable[..., Targets]], Cases]:
        """Decorates a function that gives the targets. `without` says why a rule does not hold."""

        def decorate(targets: Callable[..., Targets]) -> Cases:
            found = Cases(targets)
            for row in (ValueRow(command, may_change, unchained) for command in commands):
                for rule in self.rules:
                    general = find_requirement(rule.requirement_id)
                    if rule.applies(row) and general.rule not in (without or ()):
                        body = partial(_judge, rule, row, targets)
                        found.cases += cases_for(row.command, general, platforms, rule.fresh, body)
            return found

        return decorate


def _judge(rule: _Rule, row: ValueRow, targets: Callable[..., Targets], context: Context) -> None:
    queries = [ValueQuery(caller, row, tuple(rest)) for caller, *rest in call_with_inputs(targets, context)]
    require_some(queries, f"no arguments for {row.command}")
    if row.may_change:
        context.change_detectors.append(lambda: True)
    for_each(queries, lambda query: call_with_inputs(rule.check, context, query=query))
