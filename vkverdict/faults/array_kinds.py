"""Kinds of fault and oddity that fit any count/array command. `<command>.<kind>` injects one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from vkverdict.api import registry
from vkverdict.faults.model import Injection, register
from vkverdict.faults.raw_query import RawQuery, array_hook
from vkverdict.testing.contract.arrays import Inside, array_fields

Answer = Callable[[RawQuery], int]


@dataclass(frozen=True)
class Kind:
    answer: Answer
    rule: str
    may_warn: bool
    hangs: bool


KINDS: dict[str, Kind] = {}


def kind(breaks: str = "", *, may_warn: bool = False, hangs: bool = False) -> Callable[[Answer], Answer]:
    """The function's name is the kind's. With no rule that it breaks, it is an oddity."""

    def add(answer: Answer) -> Answer:
        KINDS[answer.__name__.replace("_", "-")] = Kind(answer, breaks, may_warn, hangs)
        return answer

    return add


def array_injection(command: str, name: str, inside: Inside | None = None) -> Injection:
    chosen, member = KINDS[name], f".{inside.name}" if inside else ""
    return Injection(
        f"{command}{member}.{name}",
        chosen.answer.__doc__ or "",
        f"{command}.{chosen.rule}{member}" if chosen.rule else "",
        {command: array_hook(command, chosen.answer, inside)},
        may_warn=chosen.may_warn,
        hangs=chosen.hangs,
    )


def array_injection_named(name: str) -> Injection | None:
    command, _, kind_name = name.partition(".")
    fits = kind_name in KINDS and registry.kind(command) == "command" and array_fields(command)[1]
    return array_injection(command, kind_name) if fits else None


def register_kinds(command: str, names: Iterable[str], inside: Inside | None = None) -> None:
    """Have `vkverdict selfcheck` try those kinds on the command."""
    for name in names:
        register(array_injection(command, name, inside))
