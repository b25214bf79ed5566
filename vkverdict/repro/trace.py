"""A failure and its trace, read with suspicion. docs/development/traces.md gives the form."""

import base64
import json
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.journal import Record
from vkverdict.results.model import CaseResult, Identity, Status

FOREVER = 1 << 64
SWAPCHAIN_IMAGES = "vkGetSwapchainImagesKHR"
_MOST_UNPACKED_BYTES = 1 << 26
# Those that a program repeats, or that leave the driver as it was.
_HARMLESS_EVENT = r"(open|show|hide|minimize|read|resize|close) window|set refusal|.*connect.*|(load|hand).*"


class UnusableTraceError(Exception):
    """The trace is damaged, or holds something that a C program cannot do."""


@dataclass(eq=False)
class Step:
    """A call, or else an event."""

    id: int
    command: str = ""
    arguments: list[Any] = field(default_factory=list)
    needs: set[int] = field(default_factory=set)
    record: Record = field(default_factory=lambda: {"result": 0})
    uses: dict[str, int] = field(default_factory=dict)
    """For each handle that it gives, by its path: the last step at which that is in use."""
    gives_gpu: bool = False

    @property
    def caller(self) -> int:
        """The call that gave its first argument, or 0."""
        return whole_number(self.arguments[0].get("from", 0)) if isinstance(self.arguments[0], dict) else 0

    @property
    def acquires(self) -> bool:
        return "pImageIndex" in self.record.get("gave", ()) and self.result in (0, vk.VK_SUBOPTIMAL_KHR)

    @property
    def is_query(self) -> bool:
        return self.command.startswith(("vkGet", "vkEnumerate"))

    @property
    def result(self) -> int:
        return whole_number(self.record.get("result") or 0)

    @property
    def until(self) -> int:
        """The last step that began before this one ended."""
        return whole_number(self.record.get("until", self.id)) if "result" in self.record else FOREVER

    @property
    def capacities(self) -> list[int]:
        return [node["length"] for node in self.having("length")]

    def having(self, key: str) -> list[Record]:
        """The arguments of one form, such as "handle", at any depth."""
        return [node for node in _nodes(self.arguments) if key in node]


class Failure:
    def __init__(self, case: CaseResult, identity: Identity, all_calls: bool = False) -> None:
        self.case, self.identity, self.all_calls, trace = case, identity, all_calls, case.trace
        packed = base64.b64decode(trace.get("packed", ""))
        earlier = json.loads(zlib.decompressobj().decompress(packed, _MOST_UNPACKED_BYTES) or "[]")
        self.steps = sorted(map(_step, [*earlier, *trace["calls"]]), key=lambda step: step.id)
        self.failing = {step.id: step for step in self.steps if step.command}.get(trace["failing"])
        self.command = self.failing.command if self.failing else case.name.partition(".")[0]
        self.died = case.verdict in (Status.CRASH, Status.TIMEOUT) or "returns_within" in case.claim
        self.on_windows = bool(re.search(r"(^|, )Windows ", identity.system))
        events = {step.record["event"] for step in self.steps if not step.command}
        self.left_out = sorted(event for event in events if not re.fullmatch(_HARMLESS_EVENT, event))
        """What a program cannot do, and may have decided the verdict."""
        if trace.get("omitted") and not earlier and "vkQueuePresentKHR" in str(trace["calls"]):
            self.left_out.append("the first frames, which the run did not keep")
        has_presented = any(step.command == "vkQueuePresentKHR" for step in self.steps)
        if has_presented and self.command.startswith("vkGetPastPresentationTiming") and not self.died:
            self.left_out.append("the waits for timing reports")
        self.claim = {} if self.left_out else case.claim
        in_a_call = bool(self.failing and self.failing.until == FOREVER and not self.left_out)
        self.compared = {term[1] for term in self.terms("output", "result")} or {trace["failing"]}
        self.is_judged = in_a_call if self.died else "holds" in self.claim or "function" in self.claim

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
        raise UnusableTraceError(f"{value!r:.40} stands where a whole number should")
    return int(value)


def known(name: Any, *kinds: str) -> str:
    """Only a name from the registry may become a name in C."""
    if not isinstance(name, str) or registry.kind(name) not in kinds:
        raise UnusableTraceError(f"registry {registry.version()} has no {kinds[0]} {name!r:.80}")
    return name


def _step(record: Record) -> Step:
    if "event" in record:
        return Step(whole_number(record["id"]), record=record)
    arguments, needs = json.loads(json.dumps(record["arguments"])), set(map(whole_number, record["needs"]))
    return Step(whole_number(record["id"]), known(record["command"], "command"), arguments, needs, record)


def _nodes(value: Any) -> Iterator[Record]:
    if isinstance(value, list):
        for element in value:
            yield from _nodes(element)
    elif isinstance(value, dict):
        yield value
        yield from _nodes([*value.get("members", {}).values(), *value.get("chain", ()), value.get("index")])
