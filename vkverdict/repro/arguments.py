"""A recorded argument as a C expression. What has to be declared first goes into the scope."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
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
from vkverdict.repro.trace import FOREVER, Step, UnusableTraceError, known, output_of, whole_number

_LIMITS = {vk.UINT32_MAX: "UINT32_MAX", vk.UINT64_MAX: "UINT64_MAX"}


@dataclass
class Arguments:
    """Writes those of one call."""

    scope: Scope
    natives: Natives
    step: Step
    lasts: bool
    """Its outputs are needed to the end."""
    memory: str
    """The C function that gives poisoned memory."""
    watched: set[str]
    """The outputs that get such memory. For the others, zeros will do."""
    capacity: str
    """In place of the run's, if it is not empty."""

    def written(self) -> str:
        parameters = registry.command(self.step.command).parameters
        values = dict(zip((field.name for field in parameters), self.step.arguments, strict=True))
        self._resize(parameters, values)
        texts = {field.name: self._parameter(field, values[field.name]) for field in parameters}
        for field in parameters:
            if all((self.step.id, name) in self.scope.outputs for name in (field.name, field.length)):
                self._note_count(field.name, field.length)
        return ", ".join(texts.values())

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

    def _parameter(self, field: Field, value: Any) -> str:
        if isinstance(value, dict) and "struct" in value:
            type_name = known(value["struct"], "struct", "union")
            name = type_name.replace("CreateInfo", "Info")
            if not self.step.is_query:
                return "&" + self.scope.declare(type_name, name, self._initialiser(value), self.step.until)
            if str(value) not in self.scope.inputs:
                self.scope.inputs[str(value)] = self.scope.declare(type_name, name, self._initialiser(value))
            return "&" + self.scope.inputs[str(value)]
        is_array = bool(field.dimensions)
        return self._expression(field._replace(pointers=1, dimensions=()) if is_array else field, value)

    def _expression(self, field: Field, value: Any) -> str:
        match value:
            case Code():
                return value
            case {"handle": _}:
                text, found = self.scope.value_at(value["from"], value["at"])
                if index := value.get("index"):
                    text = f"{text.partition('[')[0]}[{self.scope.value_at(index['from'], index['at'])[0]}]"
                return text if found.type == field.type else f"({c_name(field.type)}){text}"
            case {"native": _}:
                return self.natives.expression(field, value)
            case {"out": _}:
                return "(void *)" * (field.pointers > 1) + self._output(field, value)
            case {"struct": type_name}:
                start = f"&({known(type_name, 'struct', 'union')})" if field.pointers else ""
                return "(void *)" * field.type.startswith("VkBase") + start + self._initialiser(value)
            case {"bytes": digits} if self.step.command == "vkCmdUpdateBuffer":
                return f"calloc(1, {len(digits) // 2})"  # A picture, and no program looks at those.
            case {"bytes": digits}:
                unit = 32 if len(digits) % 8 == 0 and field.pointers else 8
                numbers = memoryview(bytes.fromhex(digits)).cast("I" if unit == 32 else "B")
                start = f"(void *)(uint{unit}_t[])" if field.pointers else ""
                return start + _braces([hex(number) if number > 99 else str(number) for number in numbers])
            case str() if field.type == "char":
                return literal(value)
            case list() if field.name == "pNext":
                chain = None
                for link in reversed(value):
                    chain = {**link, "members": {**link["members"], "pNext": chain}} if chain else link
                return self._expression(field, chain)
            case list():
                element = field._replace(pointers=max(field.pointers - 1, 0), dimensions=())
                items = _braces([self._expression(element, one) for one in value])
                c_type = "const char *" if element.pointers else c_name(field.type)
                return items if field.dimensions else f"({c_type}[]){items}" if value else "NULL"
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
        given = [field for field in structure.members if members.get(field.name)]
        texts = [f".{field.name} = {self._expression(field, members[field.name])}" for field in given]
        return _braces([structure.s_type] * bool(structure.s_type and "sType" not in members) + texts)

    def _output(self, field: Field, wanted: Record) -> str:
        type_name = wanted["out"] or field.type
        if type_name not in (field.type, "size_t"):
            known(type_name, "struct")
        link = ""
        for chained in reversed(wanted.get("chain", ())):
            link = self._declared(known(chained["out"], "struct"), chained["out"], chained, wanted, link)
        return self._declared(
            field.name, "uint8_t" if type_name == "void" else type_name, wanted, wanted, link
        )

    def _declared(self, key: str, type_name: str, wanted: Record, head: Record, link: str) -> str:
        """Gives the address of one output, whose pNext is to be `link`."""
        capacity, scope = _amount(head["length"]) if "length" in head else "", self.scope
        slots = f"{capacity} + {_amount(head['spare'])}" if head.get("spare") else capacity
        name = key.replace("BaseOut", "Unknown")
        name = name if "value" not in wanted else "count" if self.step.capacities else "total"
        link = link and "(void *)" * ("BaseOut" in type_name) + (f"&{link}[i]" if slots else link)
        presets = self._presets(key, type_name, wanted, Code(link))
        value = _amount(wanted["value"]) if "value" in wanted else ""
        plain = value or _braces([f".{one}".removeprefix(".sType = ") for one in presets]) * bool(presets)
        c_type, is_pointer = c_name(type_name), bool(slots) or key in self.watched
        if not is_pointer:
            name = scope.declare(c_type, name, plain, self._last_use(key))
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
        return registry.enumerants(field.type).get(number) or f"({field.type}){number}"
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


def _amount(value: Any) -> str:
    return value if isinstance(value, Code) else constant(Field("", "size_t"), value)
