"""A recorded argument as a C expression. What has to be declared first goes into the scope."""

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
from vkverdict.repro.c_text import Code, literal
from vkverdict.repro.headers import c_name
from vkverdict.repro.natives import Natives
from vkverdict.repro.scope import Scope, Variable
from vkverdict.repro.trace import FOREVER, Failure, Step, UnusableTraceError, known, output_of, whole_number

MAKES_OWNER = {"vkCreateInstance": ("VK", "pInstance"), "vkCreateDevice": ("DEVICE_VK", "pDevice")}
_LIMITS = {vk.UINT32_MAX: "UINT32_MAX", vk.UINT64_MAX: "UINT64_MAX"}


class Arguments:
    """Writes those of one call. `capacity` takes the place of the run's, if it is not empty."""

    def __init__(self, failure: Failure, natives: Natives, step: Step, capacity: str) -> None:
        self.scope, self.natives, self.step, self.capacity = natives.scope, natives, step, capacity
        self.lends = failure.lends
        self.memory = "guarded" if "guard page" in failure.case.observed else "poisoned"
        self.lasts = step.id in failure.compared or step.command in MAKES_OWNER
        """Its outputs are needed to the end."""
        examined = [term[1] for term in failure.terms("untouched", "written")]
        examined += [term for term in failure.terms("output") if not term[2].endswith(("Count", "Size"))]
        self.watched = {output_of(path) for _, call, path in examined if call == step.id}
        """The outputs that get poisoned memory. For the others, zeros will do."""
        if failure.died and step.id in failure.compared:
            self.watched = {registry.command(step.command).parameters[-1].name}
            self.watched |= {link["out"] for node in step.having("chain") for link in node["chain"]}
            self.watched |= {name for node in step.having("out") for name in node.get("members", ())}
        self.is_read = self.lasts or step.uses or any("members" in node for node in step.having("out"))

    def written(self) -> str:
        declared = registry.command(self.step.command).parameters
        parameters = [one._replace(pointers=1, dimensions=()) if one.dimensions else one for one in declared]
        values = dict(zip((field.name for field in parameters), self.step.arguments, strict=True))
        self._resize(parameters, values)
        text = ", ".join([self._expression(field, values[field.name]) for field in parameters])
        for field in parameters:
            if all((self.step.id, name) in self.scope.outputs for name in (field.name, field.length)):
                self._note_count(field.name, field.length)
        return re.sub(r"&\(uint32_t\){(\d+)}, calloc\([\d +]+, sizeof\(\w+\)\)$", r"ROOM(\1)", text)

    def _last_use(self, name: str) -> int:
        uses = (until for path, until in self.step.uses.items() if output_of(path) == name)
        return FOREVER if self.lasts else max([self.step.until, *uses])

    def _note_count(self, array: str, path: str) -> None:
        self.scope.outputs[self.step.id, array].count = self.scope.value_at(self.step.id, path)[0]

    def _resize(self, fields: Sequence[Field], values: Record) -> None:
        for field in fields if self.capacity else ():
            array, count = values.get(field.name), values.get(field.length)
            if isinstance(array, dict) and "length" in array and "members" not in array:
                array["length"] = room = Code(self.capacity)
                values[field.length] = {**count, "value": room} if isinstance(count, dict) else room

    def _address(self, literal_value: str, operator: str = "") -> str:
        return f"{self.lends}({literal_value})" if self.lends else operator + literal_value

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
                return "(void *)" * (field.pointers > 1) + self._output(field, value)
            case {"struct": type_name}:
                start, members = "(void *)" * field.type.startswith("VkBase") + "&", self._initialiser(value)
                return self._address(f"({type_name}){members}", start) if field.pointers else members
            case {"bytes": digits} if self.step.command == "vkCmdUpdateBuffer":
                return f"calloc(1, {len(digits) // 2})"  # A picture, and no program looks at those.
            case {"bytes": digits}:
                unit = 32 if len(digits) % 8 == 0 and field.pointers else 8
                numbers = memoryview(bytes.fromhex(digits)).cast("I" if unit == 32 else "B")
                items = _braces([hex(number) if number > 99 else str(number) for number in numbers])
                return self._address(f"(uint{unit}_t[]){items}", "(void *)") if field.pointers else items
            case str() if field.type == "char":
                return self._address(literal(value)) if field.pointers else literal(value)
            case list() if field.name == "pNext":
                chain = None
                for link in reversed(value):
                    chain = {**link, "members": {**link["members"], "pNext": chain}} if chain else link
                return self._expression(field, chain)
            case list():
                element = field._replace(pointers=max(field.pointers - 1, 0), dimensions=())
                items = _braces([self._expression(element, one) for one in value])
                c_type = "const char *" if element.pointers else c_name(field.type)
                array = self._address(f"({c_type}[]){items}") if value else "NULL"
                return items if field.dimensions else array
        return constant(field, value)

    def _initialiser(self, value: Record) -> str:
        structure, members = registry.structure(known(value["struct"], "struct", "union")), dict[str, Any]()
        for field in structure.members:
            match value["members"].get(field.name):
                case list(items):
                    members[field.length] = len(items)
                case {"bytes": digits}:
                    members[field.length] = len(digits) // 2
        members |= _checked(structure, value["members"])
        given = [field for field in structure.members if members.get(field.name) not in (None, 0, [])]
        texts = [f".{field.name} = {self._expression(field, members[field.name])}" for field in given]
        return _braces([structure.s_type] * bool(structure.s_type and "sType" not in members) + texts)

    def _output(self, field: Field, wanted: Record) -> str:
        type_name = wanted["out"] or field.type
        if type_name not in (field.type, "size_t"):
            known(type_name, "struct")
        link = ""
        for chained in reversed(wanted.get("chain", ())):
            link = self._declared(known(chained["out"], "struct"), chained["out"], chained, wanted, link)
        return self._declared(field.name, type_name.replace("void", "uint8_t"), wanted, wanted, link)

    def _declared(self, key: str, type_name: str, wanted: Record, head: Record, link: str) -> str:
        """Gives the address of one output, whose pNext is to be `link`."""
        amount, scope = partial(self._expression, Field("", "size_t")), self.scope
        capacity = amount(head["length"]) if "length" in head else ""
        slots = f"{capacity} + {amount(head['spare'])}" if head.get("spare") else capacity
        name = key.replace("BaseOut", "Unknown")
        name = name if "value" not in wanted else "count" if self.step.arrays else "total"
        link = link and "(void *)" * ("BaseOut" in type_name) + (f"&{link}[i]" if slots else link)
        presets = self._presets(key, type_name, wanted, Code(link))
        value = amount(wanted["value"]) if "value" in wanted else ""
        first = [value] if value else [f".{one}".removeprefix(".sType = ") for one in presets]
        plain = value or _braces(first) * bool(presets)
        c_type, is_pointer = c_name(type_name), bool(slots) or key in self.watched
        if not (self.is_read or (slots and presets)):
            room = f"calloc({slots}, sizeof({c_type}))" if slots else f"&({c_type}){_braces(first)}"
            return f"lend({room}, 1, PROT_WRITE)" if self.lends == "LENT" and key == "pResults" else room
        if not is_pointer:
            many = self.step.is_repeated and not plain and not self.lasts
            name = scope.declare(c_type, name, plain, self._last_use(key), many)
        elif slots == "1" and presets and key not in self.watched:
            name = scope.declare(f"{c_type} *", name, f"&({c_type}){plain}", self._last_use(key))
        else:
            poison, size = whole_number(wanted.get("poison", POISON)) & 0xFF, f"sizeof *{Scope.ITSELF}"
            made = f"{self.memory}(0x{poison:X}, {f'({slots}) * ' * bool(slots)}{size})"
            made = made if key in self.watched else f"calloc({slots}, {size})"
            name = scope.declare(f"{c_type} *", name, made, self._last_use(key))
            settings = [f"{name}{'[i].' if slots else '->'}{preset}" for preset in presets]
            settings += [f"*{name} = {value}"] * bool(value)
            loop = f"for (size_t i = 0; i < {slots}; i++) " * bool(slots)
            scope.statements += [f"{loop}{', '.join(settings)};"] * bool(settings)
        scope.outputs[self.step.id, key] = Variable(name, type_name, is_pointer, capacity)
        for field in registry.structure(type_name).members if "members" in wanted else ():
            if field.length and isinstance(wanted["members"].get(field.name), dict):
                self._note_count(field.name, f"{key}{'[0]' * bool(slots)}.{field.length}")
        return "&" * (not is_pointer) + name

    def _presets(self, key: str, type_name: str, wanted: Record, link: Code) -> list[str]:
        """What an application must set in an output structure, and what the suite set besides."""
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
            raise UnusableTraceError(f"{field.name} is an address that no recorded call gave")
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
    return _LIMITS.get(number) or f"{number}{'u' * (number >= 1 << 63)}"


def _braces(items: list[str]) -> str:
    return "{" + (", ".join(items) or "0") + "}"


def _checked(structure: registry.Structure, given: Record) -> Record:
    if strangers := given.keys() - {field.name for field in structure.members}:
        raise UnusableTraceError(f"{structure.name} has no member {strangers.pop()!r:.40}")
    return given
