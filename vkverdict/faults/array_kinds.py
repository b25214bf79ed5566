"""Kinds of fault and oddity that fit any count/array command. `<command>.<kind>` injects one."""

from vkverdict.api import registry
from vkverdict.faults.kinds import Kinds
from vkverdict.faults.model import Injection
from vkverdict.faults.raw_query import array_hook
from vkverdict.testing.contract.arrays import array_fields

KINDS = Kinds(array_hook)
kind, register_kinds = KINDS.kind, KINDS.register


def array_injection_named(name: str) -> Injection | None:
    command, _, kind_name = name.partition(".")
    fits = kind_name in KINDS and registry.kind(command) == "command" and array_fields(command)[1]
    return KINDS[kind_name](command) if fits else None
