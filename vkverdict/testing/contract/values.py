"""Queries that give one structure or value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vkverdict.api import registry
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import POISON, Out
from vkverdict.api.values import UNWRITTEN, Struct, leaves
from vkverdict.testing.comparisons import note_difference
from vkverdict.testing.contract.arrays import topic_of
from vkverdict.testing.contract.chains import extending_outputs, has_s_type
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.verbs import blocked_by

# Only outputs extend these structures, but the registry does not mark all of them as outputs.
_EXTENDED_ONLY_BY_OUTPUTS = {"VkSurfaceCapabilities2KHR"}
# Valid usage lets these outputs be chained only together with an input structure.
_NEEDS_INPUT = {
    "VkSurfacePresentModeCompatibilityKHR": "VkSurfacePresentModeKHR",
    "VkSurfacePresentScalingCapabilitiesKHR": "VkSurfacePresentModeKHR",
    "VkSurfaceCapabilitiesFullScreenExclusiveEXT": "VkSurfaceFullScreenExclusiveWin32InfoEXT",
}


@dataclass(frozen=True)
class ValueRow:
    command: str
    unchained: Sequence[str] = ()
    """Output structures that have rules of their own."""
    subject: str = ""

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
        return has_s_type(self.type)

    @property
    def extensions(self) -> list[str]:
        return registry.structure(self.type).extended_by if self.has_header else []

    def query(self, caller: Dispatchable, *arguments: Any) -> "ValueQuery":
        return ValueQuery(caller, self, arguments)


@dataclass(frozen=True)
class ValueQuery:
    caller: Dispatchable
    row: ValueRow
    arguments: tuple[Any, ...] = ()
    """The arguments between the caller's handle and the output."""

    @property
    def command(self) -> str:
        return self.row.command

    @property
    def chainable(self) -> list[str]:
        if self.row.type in _EXTENDED_ONLY_BY_OUTPUTS:
            offered = [name for name in self.row.extensions if self.caller.has(name)]
        else:
            offered = extending_outputs(self.caller, self.row.type) if self.row.has_header else []
        given = {link.struct_name for value in self.arguments for link in _input_chain(value)}
        allowed = (name for name in offered if name not in _NEEDS_INPUT or _NEEDS_INPUT[name] in given)
        return [name for name in allowed if name not in self.row.unchained]

    def ask(self, chain: Sequence[str | Out] = (), poison: int = POISON) -> Call:
        output = [Out(chain=chain, poison=poison)] if self.row.has_output else []
        return self.caller.query(self.command, *self.arguments, *output)

    def answered(self, chain: Sequence[str | Out] = (), poison: int = POISON) -> Call:
        """As `ask`, but an error blocks the case, because it leaves the outputs undefined."""
        call = self.ask(chain, poison)
        if call.failed:
            blocked_by(call)
        return call

    def value(self, call: Call) -> Any:
        """The answer without its chained structures. It may be UNWRITTEN, or have UNWRITTEN members."""
        name = registry.command(self.command).parameters[-1].name
        return call.outputs[name].value if self.row.has_output else call.result

    def members(self, call: Call) -> dict[str, Any]:
        """Every member that the call gave, by its path, chained ones included."""
        chained = {name: call.outputs[name].value for name in self.chainable if name in call.outputs}
        parts = {self.row.type: self.value(call), **chained}
        return {path: leaf for name, part in parts.items() for path, leaf in leaves(part, name)}

    def changed_members(self, later: Call, earlier: Call) -> list[str]:
        before, after = self.members(earlier), self.members(later)
        changed = [
            f"{path}: {before[path]!r}, then {leaf!r}"
            for path, leaf in after.items()
            if before.get(path, UNWRITTEN) is not UNWRITTEN and before[path] != leaf
        ]
        if changed:
            shared = [name for name in later.outputs if name in earlier.outputs]
            note_difference(
                *([call.outputs[name].value for name in shared] or call.result for call in (later, earlier))
            )
        return changed

    def topic(self, platform: str) -> str:
        return topic_of(self.command, "", platform, self.arguments)


def _input_chain(argument: Any) -> list[Struct]:
    chain = argument.members.get("pNext") if isinstance(argument, Struct) else None
    return [chain] if isinstance(chain, Struct) else list(chain or ())


def query_value(caller: Dispatchable, command: str, *arguments: Any, chain: Sequence[str | Out] = ()) -> Call:
    """The answer, for a case that needs it and does not test the contract."""
    return ValueQuery(caller, ValueRow(command), arguments).answered(chain)
