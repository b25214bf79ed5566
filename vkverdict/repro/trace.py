"""Reads a failure and its trace, which are untrusted. docs/development/traces.md gives the format."""

import base64
import copy
import json
import re
import zlib
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.journal import Record
from vkverdict.results.model import CaseResult, Identity, Status

FOREVER = 1 << 64
SWAPCHAIN_IMAGES = "vkGetSwapchainImagesKHR"
_MAX_UNPACKED_BYTES = 1 << 26
_INPUT_MACROS = {"unmap arguments after use": "TEMPORARY", "make arguments read-only": "READ_ONLY"}
# The events that a program replays, or that do not affect the driver.
_HARMLESS_EVENT = (
    r"(open|show|hide|minimize|read|resize|close) window|(set|load|hand|round|.*(connect|argum)).*"
)


class UnusableTraceError(Exception):
    """The trace is damaged, or holds something that a C program cannot do."""


class Step:
    """A call or an event."""

    def __init__(self, record: Record) -> None:
        self.record, self.id = record, whole_number(record["id"])
        self.command = "" if "event" in record else known(record["command"], "command")
        self.arguments: list[Any] = copy.deepcopy(record["arguments"]) if self.command else []
        self.needs = set(map(whole_number, record.get("needs", ())))
        self.result = whole_number(record.get("result") or 0)
        self.until = whole_number(record.get("until", self.id)) if "result" in record else FOREVER
        """The last step that began before this one ended."""
        self.is_query = self.command.startswith(("vkGet", "vkEnumerate"))
        self.acquires = "pImageIndex" in record.get("gave", ()) and self.result in (0, vk.VK_SUBOPTIMAL_KHR)
        self.arrays = len(self.having("length"))
        self.allocators = {node["allocator"] for node in self.having("allocator")}
        self.reports = record.get("gave", {}).get("pPresentationTimingCount") if self.arrays else None
        """How many timing reports the call returned, if it asked for them."""
        self.uses: dict[str, int] = {}
        """For each output that later steps read, by its path: the id of the last such step."""
        self.gives_gpu = self.is_repeated = False

    def having(self, key: str) -> list[Record]:
        """The arguments of one form, such as "handle", at any depth."""
        return [node for node in _nodes(self.arguments) if key in node]


class Failure:
    def __init__(self, case: CaseResult, identity: Identity, all_calls: bool = False) -> None:
        self.case, self.identity, self.all_calls, trace = case, identity, all_calls, case.trace
        packed = base64.b64decode(trace.get("packed", ""))
        earlier = json.loads(zlib.decompressobj().decompress(packed, _MAX_UNPACKED_BYTES) or "[]")
        self.steps = sorted(map(Step, [*earlier, *trace["calls"]]), key=lambda step: step.id)
        self.failing = {step.id: step for step in self.steps if step.command}.get(trace["failing"])
        self.command = self.failing.command if self.failing else case.name.partition(".")[0]
        self.died = case.verdict in (Status.CRASH, Status.TIMEOUT) or "returns_within" in case.claim
        self.on_windows = bool(re.search(r"(^|, )Windows ", identity.system))
        events = {step.record["event"] for step in self.steps if not step.command}
        events -= {"count server objects"} if case.met_in else set()  # Only the case's own verdict needs it.
        self.left_out = sorted(event for event in events if not re.fullmatch(_HARMLESS_EVENT, event))
        """The steps that a program cannot replay, and that may have decided the verdict."""
        has_presented = any(step.command == "vkQueuePresentKHR" for step in self.steps)
        if has_presented and trace.get("omitted") and not earlier:
            self.left_out.append("the first frames, which the run did not keep")
        if has_presented and self.command == "vkGetPastPresentationTimingEXT" and not self.died:
            self.left_out.append("the waits for timing reports")
        self.input_macro = next((macro for event, macro in _INPUT_MACROS.items() if event in events), "")
        """The macro that copies each input to pages of its own, if the case did that."""
        self.claim = {} if self.left_out else case.claim
        in_a_call = bool(self.failing and self.failing.until == FOREVER and not self.left_out)
        self.compared = {term[1] for term in self.terms("output", "result")} or {trace["failing"]}
        for step in self.steps:  # On a fixed driver, a wait that ended too soon needs the later calls.
            if step.id in self.compared and "thread" in step.record and "Wait" in step.command:
                step.until = max(step.until, self.steps[-1].id)
        reads = [step for step in self.steps if step.record.get("event") == "read window"]
        is_picture = "shows_within" in self.claim and case.platform in ("xcb", "xlib") and not self.died
        self.window_read = reads[-1] if reads and is_picture and "expected" in case.pictures else None
        """For a wrong picture in an X11 window, the step that saw it."""
        is_compared = "holds" in self.claim or "function" in self.claim or bool(self.window_read)
        self.is_judged = in_a_call if self.died else is_compared

    @cached_property
    def copied_sizes(self) -> list[tuple[int, int]]:
        """The sizes of the pictures that the case copied to images."""
        nodes = (node for step in self.steps for node in step.having("struct"))
        extents = (node["members"] for node in nodes if node["struct"] == "VkExtent3D")
        return sorted({(whole_number(one["width"]), whole_number(one["height"])) for one in extents})

    def terms(self, *operators: str, within: Any = None) -> Iterator[list[Any]]:
        """The parts of the claim that have one of these operators."""
        if within is None:
            sizes = (term for key in ("given", "capacities") for term in self.claim.get(key, {}).values())
            within = [self.claim.get("holds"), *sizes]
        if isinstance(within, list):
            yield from [within] if within and within[0] in operators else []
            yield from (term for part in within if part for term in self.terms(*operators, within=part))


def output_of(path: str) -> str:
    return re.split(r"\W", path)[0]


def whole_number(value: Any) -> int:
    if not isinstance(value, int) or not -(1 << 63) < value < 1 << 64:
        raise UnusableTraceError(f"{value!r:.40} is not a whole number")
    return int(value)


def known(name: Any, *kinds: str) -> str:
    """Only a name from the registry may become a name in C."""
    if not isinstance(name, str) or registry.kind(name) not in kinds:
        raise UnusableTraceError(f"registry {registry.version()} has no {kinds[0]} {name!r:.80}")
    return name


def _nodes(value: Any) -> Iterator[Record]:
    if isinstance(value, list):
        for element in value:
            yield from _nodes(element)
    elif isinstance(value, dict):
        yield value
        yield from _nodes([*value.get("members", {}).values(), *value.get("chain", ()), value.get("index")])
