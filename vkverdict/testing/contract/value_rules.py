"""Rules from the spec's Fundamentals chapter, on the values that any query returns."""

from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import found_broken
from vkverdict.api.values import Bool32, Enumerant, Text, leaves
from vkverdict.testing.invariants.errors import expect_listed_result as expect_listed_result
from vkverdict.testing.verbs import expect_none, require_some, warn_unless

# Extension n numbers its enumerants from 1,000,000,000 + 1,000 (n - 1). There are not yet a thousand of them.
_EXTENSION_RANGE = range(1_000_000_000, 1_010_000_000)


def expect_defined_enumerants(value: Any, call: Call | None = None) -> None:
    unknown = {path: leaf for path, leaf in _all_of(Enumerant, value, "enumerant") if not leaf.known}
    reserved = [f"{path} = {leaf!r}" for path, leaf in unknown.items() if abs(leaf) not in _EXTENSION_RANGE]
    for leaf in (leaf for leaf in unknown.values() if abs(leaf) not in _EXTENSION_RANGE):
        found_broken("defined", leaf)
    expect_none(reserved, "values that nothing defines", call)
    for leaf in unknown.values():
        found_broken("!=", leaf, int(leaf))
    warn_unless(
        not unknown, f"enumerants that registry {registry.version()} knows", list(unknown.values()), call
    )


def expect_true_or_false(value: Any, call: Call | None = None) -> None:
    odd = [f"{path} = {leaf!r}" for path, leaf in _all_of(Bool32, value, "boolean") if leaf > vk.VK_TRUE]
    expect_none(odd, "booleans other than VK_TRUE and VK_FALSE", call)


def expect_utf8_strings(value: Any, call: Call | None = None) -> None:
    broken = []
    for path, leaf in _all_of(Text, value, "string"):
        if leaf.problem:
            broken.append(f'{path} {leaf.problem}: "{leaf}"')
            found_broken("utf8", leaf)
    expect_none(broken, "strings other than NUL-terminated UTF-8", call)


def _all_of(kind: type, value: Any, noun: str) -> list[tuple[str, Any]]:
    """`value` is a structure, a list, or a dictionary of members by their paths."""
    members = value.items() if isinstance(value, dict) else leaves(value)
    found = [(path, leaf) for path, leaf in members if isinstance(leaf, kind)]
    return require_some(found, f"the answer holds no {noun}")
