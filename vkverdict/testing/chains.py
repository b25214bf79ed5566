"""Structures to put in pNext chains."""

from functools import cache

from vkverdict.api import registry
from vkverdict.api.outputs import Out
from vkverdict.testing.callers import Caller
from vkverdict.testing.context import Context
from vkverdict.testing.verbs import require_some

UNKNOWN_S_TYPE = 1_000_998_000
"""In the range of an extension that does not exist."""
UNKNOWN_STRUCTURE = "VkBaseOutStructure"


def unknown_chain() -> list[Out]:
    """An output that no driver knows; or nothing under the validation layer, which refuses one."""
    return (
        [] if Context.current.session.settings.validation else [Out(UNKNOWN_STRUCTURE, sType=UNKNOWN_S_TYPE)]
    )


def unknown_structure() -> Out:
    return require_some(unknown_chain(), "the validation layer refuses unknown structures")[0]


def extending_outputs(caller: Caller, type_name: str) -> list[str]:
    """The output structures that the driver offers for the pNext chain of this one."""
    return [name for name in chainable_outputs(type_name) if caller.has(name)]


@cache
def chainable_outputs(type_name: str) -> list[str]:
    """Leaves out inputs, and a structure that holds another with a chain of its own to set up."""
    extending = map(registry.structure, registry.structure(type_name).extended_by)
    return [
        structure.name
        for structure in extending
        if structure.output_only and not any(has_s_type(member.type) for member in structure.members)
    ]


def has_s_type(type_name: str) -> bool:
    return registry.kind(type_name) == "struct" and bool(registry.structure(type_name).s_type)
