"""Structures to put in pNext chains."""

from collections.abc import Sequence
from functools import cache

from vkverdict.api import registry
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.verbs import expect, expect_none, machine_lacks, require_some, warn_unless

UNKNOWN_S_TYPE = 1_000_998_000
"""In the range of an extension that does not exist."""
UNKNOWN_STRUCTURE = "VkBaseOutStructure"


def unknown_chain(caller: Dispatchable) -> list[Out]:
    """An output that no driver knows; or nothing under the validation layer, which refuses one."""
    return [] if caller.session.settings.validation else [Out(UNKNOWN_STRUCTURE, sType=UNKNOWN_S_TYPE)]


def unknown_structure(caller: Dispatchable) -> Out:
    return require_some(unknown_chain(caller), "the validation layer refuses unknown structures")[0]


def require_chain(caller: Dispatchable, known: Sequence[str]) -> None:
    """With nothing chained, a pNext that is overwritten with NULL does not show, and must not pass."""
    if not known and not unknown_chain(caller):
        machine_lacks("a validation layer that lets an unknown structure through, to show a cleared pNext")


def extending_outputs(caller: Dispatchable, type_name: str) -> list[str]:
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


def unknown_input(caller: Dispatchable) -> Struct:
    """An input structure that no driver knows. Skips under the validation layer."""
    unknown_structure(caller)
    return Struct("VkBaseInStructure", sType=UNKNOWN_S_TYPE)


def changed_headers(call: Call) -> list[str]:
    return [header for output in call.outputs.values() for header in output.changed_headers()]


def expect_headers_untouched(call: Call) -> None:
    """A change that only an unknown structure can show is a Warn, since no valid application chains one."""
    changed = changed_headers(call)
    if UNKNOWN_STRUCTURE in call.outputs:
        note = "with a structure that nothing defines in the chain"
        warn_unless(not changed, "no sType or pNext changed", changed or "none", call, note)
    else:
        expect_none(changed, "sType or pNext changed", call)


def expect_unknown_untouched(call: Call) -> None:
    """For a call that had `unknown_structure` in its chain."""
    unknown = call.outputs[UNKNOWN_STRUCTURE]
    changed = unknown.changed_headers() or unknown.changed_after()
    expect(not changed, "no write to the unknown structure", "it was written to" if changed else "none", call)
