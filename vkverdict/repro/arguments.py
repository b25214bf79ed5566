"""Writes the recorded arguments of a call as C expressions, and declares the variables that they need."""

import math
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.journal import Record
from vkverdict.api.layout import is_content
from vkverdict.api.outputs import POISON
from vkverdict.api.registry import Field
from vkverdict.api.values import Flags
from vkverdict.repro.c_text import (
    LOCAL,
    Code,
    block,
    braces,
    byte_array,
    declaration,
    hex_numbers,
    literal,
    snake_case,
)
from vkverdict.repro.headers import c_name
from vkverdict.repro.natives import Natives
from vkverdict.repro.pixels import as_c
from vkverdict.repro.scope import Scope, Variable
from vkverdict.repro.trace import FOREVER, Failure, Step, UnusableTraceError, known, output_of, whole_number

CREATES_OWNER = {"vkCreateInstance": ("VK", "pInstance"), "vkCreateDevice": ("DEVICE_VK", "pDevice")}
_LIMITS = {vk.UINT32_MAX: "UINT32_MAX", vk.UINT64_MAX: "UINT64_MAX"}
_NAMES_OF_UINT32_MAX = {
    "srcQueueFamilyIndex": "VK_QUEUE_FAMILY_IGNORED",
    "dstQueueFamilyIndex": "VK_QUEUE_FAMILY_IGNORED",
    "layerCount": "VK_REMAINING_ARRAY_LAYERS",
}


class ArgumentWriter:
    """Writes the arguments of one call. `capacity` replaces the recorded capacity, unless it is empty."""

    def __init__(self, failure: Failure, natives: Natives, step: Step, capacity: str) -> None:
        self.scope, self.natives, self.step, self.capacity = natives.scope, natives, step, capacity
        self.failure, self.input_macro = failure, failure.input_macro
        self.allocate = "guarded" if "guard page" in failure.case.observed else "poisoned"
        self.keeps_outputs = step.id in failure.compared or step.command in CREATES_OWNER
        examined = [term[1] for term in failure.terms("untouched", "written")]
        examined += [term for term in failure.terms("output") if not term[2].endswith(("Count", "Size"))]
        self.watched = {output_of(path) for _, call, path in examined if call == step.id}
        """The outputs that get poisoned memory. The others get zeros."""
        if failure.died and step.id in failure.compared:
            self.watched = {registry.command(step.command).parameters[-1].name}
            self.watched |= {link["out"] for node in step.having("chain") for link in node["chain"]}
            self.watched |= {name for node in step.having("out") for name in node.get("members", ())}
        self.is_read = self.keeps_outputs or step.uses or any("members" in out for out in step.having("out"))
        self.locals: dict[str, str] = {}
        """The declarations of the variables that only this call uses, by name."""

    def write(self) -> str:
        declared = registry.command(self.step.command).parameters
        parameters = [one._replace(pointers=1, dimensions=()) if one.dimensions else one for one in declared]
        values = dict(zip((field.name for field in parameters), self.step.arguments, strict=True))
        self._resize(parameters, values)
        text = ", ".join([self._expression(field, values[field.name]) for field in parameters])
        for field in parameters:
            if all((self.step.id, name) in self.scope.outputs for name in (field.name, field.length)):
                self._note_count(field.name, field.length)
        return text

    def _local(self, c_type: str, label: str, value: str) -> str:
        name = re.sub(r"^physical_device_(?=\w+_)|^pipeline_(?=\w+_state)|create_", "", snake_case(label))
        while LOCAL + name in self.locals:
            name = f"other_{name}"
        name = LOCAL + name
        self.locals[name] = f"{declaration(c_type, name)} = {value.replace(Scope.ITSELF, name)};"
        return name

    def _last_use(self, name: str) -> int:
        uses = (until for path, until in self.step.uses.items() if output_of(path) == name)
        return FOREVER if self.keeps_outputs else max([self.step.until, *uses])

    def _note_count(self, array: str, path: str) -> None:
        self.scope.outputs[self.step.id, array].count = self.scope.value_at(self.step.id, path)[0]

    def _resize(self, fields: Sequence[Field], values: Record) -> None:
        for field in fields if self.capacity else ():
            array, count = values.get(field.name), values.get(field.length)
            if isinstance(array, dict) and "length" in array and "members" not in array:
                array["length"] = length = Code(self.capacity)
                values[field.length] = {**count, "value": length} if isinstance(count, dict) else length

    def _address(self, value: str, operator: str = "") -> str:
        return f"{self.input_macro}({value})" if self.input_macro else operator + value

    def _expression(self, field: Field, value: Any) -> str:
        match value:
            case Code():
                return value
            case {"handle": _}:
                text, found = self.scope.value_at(value["from"], value["at"])
                if index := value.get("index"):
                    text = f"{text.rpartition('[')[0]}[{self.scope.value_at(index['from'], index['at'])[0]}]"
                return text if found.type == field.type else f"({c_name(field.type)}){text}"
            case {"native": _}:
                return self.natives.expression(field, value)
            case {"out": _}:
                output = self._output(field, value)
                return f"(void *){output}" if field.pointers > 1 else output
            case {"struct": type_name} if field.pointers:
                name = self._local(type_name, known(type_name, "struct", "union"), self._initialiser(value))
                return self._address(name, "(void *)&" if field.type.startswith("VkBase") else "&")
            case {"struct": _}:
                return self._initialiser(value)
            case {"bytes": digits} if self.step.command == "vkCmdUpdateBuffer":
                return self._local("void *", "pixels", self._picture(bytes.fromhex(digits)))
            case {"bytes": digits} if field.pointers:
                return self._address(byte_array(bytes.fromhex(digits)), "(void *)")
            case {"bytes": digits}:
                return hex_numbers(bytes.fromhex(digits), 8)
            case str() if field.type == "char":
                return self._address(literal(value)) if field.pointers else literal(value)
            case list() if field.name == "pNext":
                chain = None
                for link in reversed(value):
                    chain = {**link, "members": {**link["members"], "pNext": chain}} if chain else link
                return self._expression(field, chain)
            case [{"struct": _} as only] if field.pointers == 1:
                return self._expression(field, only)
            case [{"handle": _} as only] if field.pointers == 1 and "gpu" not in only["handle"]:
                return self._address(self._expression(field._replace(pointers=0), only), "&")
            case list():
                element = field._replace(pointers=max(field.pointers - 1, 0), dimensions=())
                items = braces([self._expression(element, one) for one in value])
                c_type = "const char *" if element.pointers else c_name(field.type)
                array = self._address(f"({c_type}[]){items}") if value else "NULL"
                return items if field.dimensions else array
        return constant(field, value)

    def _picture(self, data: bytes) -> str:
        if not self.failure.window_read:  # The program examines no picture.
            return f"calloc(1, {len(data)})"
        return as_c(data, self.failure.copied_sizes)

    def _initialiser(self, value: Record) -> str:
        structure, members = registry.structure(known(value["struct"], "struct", "union")), dict[str, Any]()
        for field in structure.members:
            match value["members"].get(field.name):
                case list(items):
                    members[field.length] = len(items)
                case {"bytes": digits}:
                    members[field.length] = len(digits) // 2
        members |= {"sType": Code(structure.s_type)} if structure.s_type else {}
        members |= _checked(structure, value["members"])
        given = [field for field in structure.members if members.get(field.name) not in (None, 0, [])]
        return braces([f".{field.name} = {self._expression(field, members[field.name])}" for field in given])

    def _output(self, field: Field, wanted: Record) -> str:
        type_name = wanted["out"] or field.type
        if type_name not in (field.type, "size_t"):
            known(type_name, "struct")
        link = ""
        for chained in reversed(wanted.get("chain", ())):
            link = self._declared(known(chained["out"], "struct"), chained["out"], chained, wanted, link)
        return self._declared(field.name, type_name.replace("void", "uint8_t"), wanted, wanted, link)

    def _declared(self, key: str, type_name: str, wanted: Record, head: Record, link: str) -> str:
        """Declares one output and returns its address. Its pNext is set to `link`."""
        amount, c_type = partial(self._expression, Field("", "size_t")), c_name(type_name)
        capacity = slots = amount(head["length"]) if "length" in head else ""
        if head.get("spare"):
            slots = f"{capacity} + {amount(head['spare'])}".removeprefix("0 + ")
        is_many = slots not in ("", "1")
        link = f"&{link}[i]" if link and is_many else link
        link = f"(void *){link}" if link and "BaseOut" in type_name else link
        presets = self._presets(key, type_name, wanted, Code(link))
        label = key.replace("BaseOut", "Unknown")
        if "value" in wanted:
            label, initial = "count" if self.step.arrays else "total", amount(wanted["value"])
        else:
            initial = braces([f".{preset}" for preset in presets]) if presets else ""
        if registry.kind(type_name) == "handle" and not is_many:
            label = label if label.endswith("ss") else label.removesuffix("s")
        zeroed = f"calloc({slots}, sizeof *{Scope.ITSELF})"

        if not self.is_read and not slots:
            zero = {"struct": "{0}", "union": "{0}", "handle": "VK_NULL_HANDLE"}.get(
                registry.kind(type_name), "0"
            )
            return "&" + self._local(c_type, label, initial or zero)
        if not self.is_read and not presets:
            name = self._local(f"{c_type} *", label, zeroed)
            is_temporary = self.input_macro == "TEMPORARY" and key == "pResults"
            return f"TEMPORARY(*{name})" if is_temporary else name

        is_pointer = bool(slots) or key in self.watched
        if is_pointer:
            poison = whole_number(wanted.get("poison", POISON)) & 0xFF
            filled = f"{self.allocate}({slots or 1}, sizeof *{Scope.ITSELF}, 0x{poison:X})"
            memory = filled if key in self.watched else zeroed
            name = self.scope.declare(f"{c_type} *", label, memory, self._last_use(key))
            if "value" in wanted:
                self.scope.add(f"*{name} = {initial};")
            elif not is_many:
                self.scope.statements += [f"{name}->{preset};" for preset in presets]
            elif presets and slots != "0":
                loop = f"for (size_t i = 0; i < {slots}; i++)"
                self.scope.add(block(loop, (f"{name}[i].{preset};" for preset in presets)))
        else:
            many = self.step.is_repeated and not initial and not self.keeps_outputs
            name = self.scope.declare(c_type, label, initial, self._last_use(key), many)
        self.scope.outputs[self.step.id, key] = Variable(name, type_name, is_pointer, capacity)
        for field in registry.structure(type_name).members if "members" in wanted else ():
            if field.length and isinstance(wanted["members"].get(field.name), dict):
                self._note_count(field.name, f"{key}[0].{field.length}" if slots else f"{key}.{field.length}")
        return name if is_pointer else f"&{name}"

    def _presets(self, key: str, type_name: str, wanted: Record, link: Code) -> list[str]:
        """The members that an application must set in an output structure, and others that the case set."""
        if registry.kind(type_name) != "struct":
            return []
        structure, members = registry.structure(type_name), dict[str, Any]()
        for field in structure.members if key in self.watched else ():
            members |= {} if is_content(field) else {field.name: None, field.length: 0}
        members |= {"sType": Code(structure.s_type)} | ({"pNext": link} if link else {})
        members |= _checked(structure, wanted.get("members", {}))
        self._resize(structure.members, members)
        given = [field for field in structure.members if field.name in members]
        return [f"{field.name} = {self._expression(field, members[field.name])}" for field in given]


def constant(field: Field, value: Any) -> str:
    kind = registry.kind(field.type)
    if field.pointers or kind in ("handle", "callback"):
        if value:
            raise UnusableTraceError(f"{field.name} is an address that no recorded call returned")
        return "VK_NULL_HANDLE" if kind == "handle" and not field.pointers else "NULL"
    if field.type in ("float", "double"):
        return repr(float(value)) if math.isfinite(float(value)) else "(0.0 / 0.0)"
    number = whole_number(value or 0)
    if kind == "enum":
        return registry.enumerants(field.type).get(number) or f"({c_name(field.type)}){number}"
    if kind in ("bits", "flags"):
        return repr(Flags(number, field.type))
    if field.name == "apiVersion":
        return f"VK_MAKE_API_VERSION(0, {number >> 22}, {number >> 12 & 0x3FF}, 0)"
    if field.type == "VkBool32" and number in (0, 1):
        return "VK_TRUE" if number else "VK_FALSE"
    if number == vk.UINT32_MAX and field.name in _NAMES_OF_UINT32_MAX:
        return _NAMES_OF_UINT32_MAX[field.name]
    return _LIMITS.get(number) or (f"{number}u" if number >= 1 << 63 else str(number))


def _checked(structure: registry.Structure, given: Record) -> Record:
    if unknown := given.keys() - {field.name for field in structure.members}:
        raise UnusableTraceError(f"{structure.name} has no member {unknown.pop()!r:.40}")
    return given
