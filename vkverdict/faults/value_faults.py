"""Faults and legal variations for any query that writes one structure or value."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import links
from vkverdict.api.layout import is_content, layout_of
from vkverdict.faults.model import Hook, HookFactory
from vkverdict.testing.contract.chains import UNKNOWN_S_TYPE

_calls = itertools.count(1)


@dataclass
class RawValue:
    """The call as a driver sees it."""

    command: str
    real: Any
    arguments: tuple[Any, ...]

    def forward(self) -> int:
        self.result = int(self.real(*self.arguments) or 0)
        return self.result

    @property
    def header(self) -> Any:
        return ffi.cast("VkBaseOutStructure *", self.arguments[-1])

    @property
    def last_word(self) -> Any:
        """A pointer to the first 32 bits of the output's last member, at any depth."""
        layout, start = layout_of(registry.command(self.command).parameters[-1].type), 0
        while layout.members:
            field, offset = [member for member in layout.members.values() if is_content(member[0])][-1]
            layout, start = layout_of(field.type), start + offset
        return ffi.cast("uint32_t *", ffi.cast("char *", self.arguments[-1]) + start)

    @property
    def end(self) -> Any:
        return ffi.cast("char *", self.arguments[-1] + 1)


@HookFactory
def on_value(command: str, answer: Callable[[RawValue], int | None], _inside: object) -> Hook:
    """For a function that answers a `RawValue`. If it returns None, the result of `forward` is used."""

    def hook(real: Any, *arguments: Any) -> int:
        result = answer(query := RawValue(command, real, arguments))
        return query.result if result is None else result

    return hook


@HookFactory
def on_output(command: str, change: Callable[[Any], Any], _inside: object) -> Hook:
    """For a function that changes the output of a call that succeeded, given its pointer."""
    return on_value(command)(lambda query: query.forward() or change(query.arguments[-1]))


@on_value.kind("output-is-written")
def output_unwritten(query: RawValue) -> int:
    """The call succeeds and writes nothing."""
    return vk.VK_SUCCESS


@on_value.kind("output-is-written")
def member_forgotten(query: RawValue) -> int:
    """The last member is not written."""
    before, result = query.last_word[0], query.forward()
    query.last_word[0] = before
    return result


@on_value.kind("nothing-written-outside-output")
def output_too_wide(query: RawValue) -> int:
    """The output is cleared with the size of a larger type."""
    query.end[0:4] = bytes(4)
    return query.forward()


@on_value.kind("results-are-invariant")
def answer_wavers(query: RawValue) -> None:
    """A bit of the last member changes from call to call."""
    query.forward()
    query.last_word[0] ^= next(_calls) % 2


@on_value.kind("results-are-invariant")
def bits_not_cleared(query: RawValue) -> int:
    """The last member is built with |= and never cleared."""
    before, result = query.last_word[0], query.forward()
    query.last_word[0] |= before & 0x7F00_0000
    return result


@on_value.kind("returns-listed-code")
def unlisted_code(query: RawValue) -> int:
    """Every call returns an error that the command does not have."""
    return vk.VK_ERROR_FRAGMENTED_POOL


@on_value.kind("booleans-are-true-or-false")
def true_is_a_mask(query: RawValue) -> None:
    """The last member, a boolean, is a masked flag and not 0 or 1."""
    query.forward()
    query.last_word[0] *= 4


@on_value.kind("headers-are-untouched")
def stype_cleared(query: RawValue) -> None:
    """The output's sType is cleared."""
    query.forward()
    query.header.sType = 0


@on_value.kind("headers-are-untouched", may_warn=True)
def pnext_cleared(query: RawValue) -> None:
    """The output is overwritten as a whole, with a NULL pNext."""
    query.forward()
    query.header.pNext = ffi.NULL


@on_value.kind("chained-outputs-are-filled")
def chain_ignored(query: RawValue) -> int:
    """The pNext chain is never walked."""
    return _forward_with_chain_cut(query, query.header)


@on_value.kind("chained-outputs-are-filled")
def only_first_link_filled(query: RawValue) -> int:
    """The walk of the pNext chain ends after one structure."""
    return _forward_with_chain_cut(query, query.header.pNext or query.header)


@on_value.kind("unknown-structure-is-skipped")
def stops_at_unknown_structure(query: RawValue) -> int:
    """The walk of the pNext chain ends at a structure that the driver does not know."""
    unknown = _unknown_link(query)
    return _forward_with_chain_cut(query, unknown) if unknown else query.forward()


@on_value.kind("unknown-structure-is-skipped")
def unknown_structure_refused(query: RawValue) -> int:
    """A structure that the driver does not know is an error."""
    return vk.VK_ERROR_UNKNOWN if _unknown_link(query) else query.forward()


@on_value.kind("unknown-structure-is-skipped")
def unknown_structure_written(query: RawValue) -> int:
    """The driver writes to every structure in the chain, even an unknown one."""
    if unknown := _unknown_link(query):
        ffi.cast("uint32_t *", unknown + 1)[0] = 1
    return query.forward()


@on_value.kind()
def output_used_as_scratch(query: RawValue) -> int:
    """The output holds another value before it gets the right one."""
    query.last_word[0] = next(_calls)
    return query.forward()


@on_value.kind(may_warn=True)
def sometimes_out_of_memory(query: RawValue) -> int:
    """Now and then a call returns VK_ERROR_OUT_OF_HOST_MEMORY."""
    return vk.VK_ERROR_OUT_OF_HOST_MEMORY if next(_calls) % 7 == 0 else query.forward()


def _unknown_link(query: RawValue) -> Any:
    return next((link for link in links(query.header) if link.sType == UNKNOWN_S_TYPE), None)


def _forward_with_chain_cut(query: RawValue, last: Any) -> int:
    rest, last.pNext = last.pNext, ffi.NULL
    query.forward()
    last.pNext = rest
    return query.result
