"""For `migration`: derives what a failure compared from its text and trace, where an older release did not
record that. The texts are those of published releases, so do not update them when cts/ changes."""

import json
import re
from typing import Any

from vkverdict.api import registry
from vkverdict.results.model import CaseResult, Status

Record = dict[str, Any]
Term = list[Any]
_BYTES = r"(\d+) bytes[ \w,]* at offsets (-?\d+) to -?\d+"


def comparison_in(case: CaseResult) -> Record:
    """The claim's `holds`, `capacities` and `given`. Empty where the comparison cannot be derived."""
    try:
        old = _OldFailure(case)
        holds = old.on_results() or old.on_memory() or old.on_members() or old.on_two_answers()
        return (
            {"holds": holds, **old.capacity_claims()}
            if holds and case.verdict in (Status.FAIL, Status.WARN)
            else {}
        )
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration, RecursionError):
        return {}


class _Query:
    """A recorded call. Its outputs are keyed by the first name in their paths."""

    def __init__(self, record: Record) -> None:
        self.record, self.id, self.outputs = record, record["id"], dict[str, Record]()
        self.count, self.arrays, self.types = "", list[str](), dict[str, str]()
        parameters = registry.command(record["command"]).parameters
        self._add(
            "",
            parameters,
            {one.name: value for one, value in zip(parameters, record["arguments"], strict=True)},
        )
        self.capacity: int | None = self.outputs[self.arrays[0]]["length"] if self.arrays else None

    def _add(self, holder: str, fields: tuple[registry.Field, ...], values: Record) -> None:
        outputs = [
            (one.name, one.type, values[one.name]) for one in fields if _is_output(values.get(one.name))
        ]
        outputs += [
            (link["out"], link["out"], link) for *_, head in outputs for link in head.get("chain", ())
        ]
        counted = [one for one in fields if one.length in values and one.pointers and not one.const]
        if counted:
            self.count = holder + counted[0].length
            self.arrays = [one.name for one in counted if values.get(one.name)]
        for name, type_name, output in outputs:
            self.outputs[name], self.types[name] = output, type_name
            if "members" in output:
                start = f"{name}[0]." if "length" in output else f"{name}."
                self._add(start, registry.structure(type_name).members, output["members"])

    def at(self, path: str) -> Term:
        return ["output", self.id, path]

    def place_of(self, path: str) -> Term:
        """The failure's text calls an array "array", and names a structure by its type."""
        start, rest = re.split(r"(?=[.\[]|$)", path, maxsplit=1)
        if start in ("array", "") and len(self.arrays) > 1:
            index, column, rest = re.findall(r"\[(\d+)\]\[(\d)\](.*)", rest)[0]
            return self.at(f"{self.arrays[int(column)]}[{index}]{rest}")
        by_type = {type_name: name for name, type_name in self.types.items()}
        return self.at((self.arrays[0] if start in ("array", "") else by_type.get(start, start)) + rest)

    def inputs(self) -> str:
        return json.dumps(
            [
                self.record["command"],
                *(one for one in self.record["arguments"] if one and not _is_output(one)),
            ]
        )


class _OldFailure:
    def __init__(self, case: CaseResult) -> None:
        self.case, self.rule, self.observed = case, case.name.split(".")[1], case.observed
        self.call = _Query(next(one for one in case.trace["calls"] if one["id"] == case.trace["failing"]))
        records = (one for one in case.trace["calls"] if one.get("command") == self.call.record["command"])
        self.same = [
            one
            for one in map(_Query, records)
            if one.inputs() == self.call.inputs() and one.id != self.call.id
        ]
        stated = re.search(
            r"(\d+) (?:elements? exists?|bytes$|slots written$)",
            f"{case.call}\n{case.expected}",
            re.MULTILINE,
        )
        self.total = int(stated[1]) if stated else None
        count_queries = (one for one in self.same if one.id < self.call.id and self._counts_all(one))
        self.count_query = next(count_queries, None)

    def _counts_all(self, query: _Query) -> bool:
        # A count inside a structure was not recorded. Trust the count query, unless it is the failing call.
        assumed = self.total if (query.capacity is None) != (self.call.capacity is None) else -1
        return self.total is not None and query.record.get("gave", {}).get(query.count, assumed) == self.total

    def size(self, number: int) -> Any:
        """The number in terms of the list's length where possible, since that depends on the driver."""
        if (
            not self.count_query
            or self.total is None
            or self.case.name.endswith((".zero", ".one"))
            or number == 0 < self.total
        ):
            return number
        total, more = self.count_query.at(self.count_query.count), number - self.total
        return (
            total if not more else ["+" if more > 0 else "-", total, abs(more)] if -1 <= more <= 4 else number
        )

    def capacity_claims(self) -> Record:
        if not self.count_query or self.call.capacity is None or self.total is None:
            return {}
        key, capacity, is_short = (
            str(self.call.id),
            self.size(self.call.capacity),
            self.call.capacity < self.total,
        )
        given = {key: ["<" if is_short else ">=", capacity, self.count_query.at(self.count_query.count)]}
        if isinstance(capacity, int):
            return {"given": given}
        return {"capacities": {key: capacity}} | ({"given": given} if is_short else {})

    def on_results(self) -> Term | None:
        """Also covers counts, and the contents of a list."""
        claim, call, result = self.case.claim, self.call, ["result", self.call.id]
        if claim.get("results") and re.fullmatch(r"VK_\w+|VkResult\(-?\d+\)", self.observed):
            is_the_calls = (
                registry.enumerants("VkResult").get(call.record["result"], self.observed) == self.observed
            )
            is_derived = "pResults" in call.outputs and len(claim["results"]) == 1
            return (
                ["||", *(["==", result, code] for code in claim["results"])]
                if is_the_calls and not is_derived
                else None
            )
        if claim.get("no_error"):
            return [">=", result, 0]
        if claim.get("no_leak"):
            return ["<=", ["blocks", int(re.findall(r'"allocator": (\d+)', json.dumps(call.record))[0])], 0]
        if names := claim.get("listed") or claim.get("only"):
            among = ["||", *(["==", call.at(f"{call.arrays[0]}[i]"), name] for name in names)]
            return ["any" if "listed" in claim else "all", ["length", call.at(call.arrays[0])], among]
        wanted = re.fullmatch(r"(?:count|size) (\d+)( or less)?", self.case.expected)
        if wanted and self.total is not None and "invariant" not in self.rule:
            return ["<=" if wanted[2] else "==", call.at(call.count), self.size(int(wanted[1]))]
        return None

    def on_memory(self) -> Term | None:
        call, expected = self.call, self.case.expected
        if self.rule == "spare-slots-are-untouched":
            return ["untouched", call.at(call.arrays[0]), self.size(self.total or 0), 0, 1024]
        if expected == "no sType or pNext changed":
            header = re.split(r"[,\n]", self.observed)[0]
            return ["untouched", call.at(header), 0, 0, 4]
        if expected == "no write to the unknown structure":
            return ["untouched", call.at("VkBaseOutStructure"), 0, 0, 1024]
        if not expected.startswith("no write") or not (
            changed := re.match(_BYTES + r"(?: of (\w+))?", self.observed)
        ):
            return None
        if expected == "no write to the buffer":
            return ["untouched", call.at(call.arrays[0]), 0, 0, call.capacity]
        output, first = call.at(changed[3] or expected.split()[-1]), int(changed[2])
        if first < 0:
            return ["untouched", output, 0, min(first, -1024), -min(first, -1024)]
        return ["untouched", output, ["capacity", output], 0, max(first + 1, 1024)]

    def on_members(self) -> Term | None:
        operators = {
            "no member left unwritten": "written",
            "no values that nothing defines": "defined",
            "no booleans but VK_TRUE and VK_FALSE": "<=",
            "no strings but NUL-terminated UTF-8": "utf8",
        }
        if operator := operators.get(self.case.expected):
            member = self.call.place_of(re.split(r"[,\s]", self.observed)[0])
            return [operator, member, 1] if operator == "<=" else [operator, member]
        if self.case.expected == "no entries listed twice":
            array = self.call.arrays[0]
            differ = ["!=", self.call.at(f"{array}[i]"), self.call.at(f"{array}[j]")]
            return ["all", ["length", self.call.at(array)], ["all", ["index"], differ, "j"]]
        if self.case.expected == "a NUL as the last byte written":
            return ["any", ["capacity", self.call.at("pData")], ["==", self.call.at("pData[i]"), 0]]
        return None

    def on_two_answers(self) -> Term | None:
        call, rule = self.call, self.rule
        if not re.search(
            r"invariant|no-trace|needs-no-other|match-full|unknown-structure|bytes-are|alone", rule
        ):
            return None
        alike = [one for one in self.same if one.capacity == call.capacity or "match-full" in rule]
        if "needs-no-other" in rule or "bytes-are" in rule:
            other = alike[-1] if "needs" in rule else next(one for one in alike if one.id > call.id)
        elif "match-full" in rule:
            other = next(one for one in alike if (one.capacity or 0) >= (self.total or 1))
        else:
            earlier = [one for one in alike if one.id < call.id]
            other = earlier[0 if "invariant" in rule or "other-work" in rule else -1]
        if offset := re.match(_BYTES, self.observed):
            return ["==", *(one.at(f"{call.arrays[0]}[{offset[2]}]") for one in (call, other))]
        terms: list[Term] = []
        if "match-full" not in rule and call.record["result"] is not None:
            terms.append(["==", ["result", call.id], ["result", other.id]])
        if "match-full" not in rule and call.count:
            terms.append(["==", call.at(call.count), other.at(other.count)])
        for name, output in call.outputs.items():
            if name in other.outputs and name != call.count and "members" not in output:
                path = f"{name}[i]" if "length" in output else name
                same = ["alike", call.at(path), other.at(path)]
                terms.append(
                    ["all", ["length", call.at((call.arrays or [name])[0])], same]
                    if "length" in output
                    else same
                )
        return ["&&", *terms]


def _is_output(value: Any) -> bool:
    return isinstance(value, dict) and "out" in value
