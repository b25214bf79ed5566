"""A recorded argument as a C expression. What has to be declared first goes into the scope."""

import math
from collections.abc import Callable
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.journal import Record
from vkverdict.api.layout import is_content
from vkverdict.api.outputs import POISON
from vkverdict.api.registry import Field
from vkverdict.api.values import Flags
from vkverdict.repro.c_text import Code, braces, filled, literal, long_literal
from vkverdict.repro.headers import c_name
from vkverdict.repro.natives import Natives
from vkverdict.repro.scope import Scope, Variable
from vkverdict.repro.tables import PLAIN_TYPES
from vkverdict.repro.trace import UnusableTraceError, known, whole_number

_LIMITS = {vk.UINT32_MAX: "UINT32_MAX", vk.UINT64_MAX: "UINT64_MAX"}


class Arguments:
    """Writes those of one call. `chained_if` gives the condition under which a structure is chained."""

    def __init__(
        self, scope: Scope, natives: Natives, chained_if: Callable[[str], str] | None = None
    ) -> None:
        self._scope, self._natives, self._chained_if = scope, natives, chained_if
        self.outputs: dict[str, Variable] = {}
        """By the names that the paths of handles start with."""

    def parameter(self, field: Field, value: Any) -> str:
        if isinstance(value, dict) and "struct" in value:
            type_name = known(value["struct"], "struct", "union")
            name = self._scope.new_name(type_name.replace("CreateInfo", "Info"))
            self._scope.add(f"{type_name} {name} = {self._initialiser(value)};")
            return f"&{name}"
        return self._expression(
            field._replace(pointers=1, dimensions=()) if field.dimensions else field, value
        )

    def _expression(self, field: Field, value: Any) -> str:
        match value:
            case Code():
                return value
            case Variable():
                self.outputs[field.name] = value
                return value.name
            case {"handle": _}:
                name = self._scope.handles[value["from"], value["at"]]
                return name if registry.kind(field.type) == "handle" else f"({c_name(field.type)}){name}"
            case {"native": _}:
                return self._natives.expression(field, value)
            case {"out": _}:
                return self._output(field, value)
            case {"struct": type_name}:
                start = f"&({known(type_name, 'struct', 'union')})" if field.pointers else ""
                is_generic_link = field.type.startswith("VkBase")
                return "(void *)" * is_generic_link + start + self._initialiser(value)
            case {"bytes": digits}:
                data = bytes.fromhex(digits)
                return (
                    f"(void *){long_literal(data)}"
                    if field.pointers
                    else braces([str(byte) for byte in data])
                )
            case str() if field.type == "char":
                return literal(value)
            case list():
                return self._list(field, value)
        return _constant(field, value)

    def _list(self, field: Field, values: list[Any]) -> str:
        if field.name == "pNext":
            chain = None
            for link in reversed(values):
                chain = {**link, "members": {**link["members"], "pNext": chain}} if chain else link
            return self._expression(field, chain)
        element = field._replace(pointers=max(field.pointers - 1, 0), dimensions=())
        items = braces([self._expression(element, value) for value in values])
        if field.dimensions:
            return items
        c_type = "const char *" if element.pointers else c_name(field.type)
        return f"({c_type}[]){items}" if values else "NULL"

    def _initialiser(self, value: Record) -> str:
        structure, given = registry.structure(known(value["struct"], "struct", "union")), value["members"]
        members: dict[str, Any] = {"sType": Code(structure.s_type)} if structure.s_type else {}
        for field in structure.members:
            match given.get(field.name):
                case list(items):
                    members[field.length] = len(items)
                case {"bytes": digits}:
                    members[field.length] = len(digits) // 2
        members.update(_checked_members(structure, given))
        fields = (field for field in structure.members if members.get(field.name) not in (None, []))
        return braces([f".{field.name} = {self._expression(field, members[field.name])}" for field in fields])

    def _output(self, field: Field, wanted: Record) -> str:
        type_name = wanted["out"] or field.type
        if type_name not in (field.type, *PLAIN_TYPES):
            known(type_name, "struct")
        head = self._allocated(field.name, type_name, wanted, wanted, "")
        for link in wanted.get("chain", ()):
            link_type = known(link["out"], "struct")
            holds_an_array = "members" in link and "sType" not in link["members"]
            condition = self._chained_if(link_type) if self._chained_if and not holds_an_array else ""
            self._scope.add(
                f"chain_behind({head}, {self._allocated(link_type, link_type, link, wanted, condition)});"
            )
        return f"(void *){head}" if field.pointers > 1 else head

    def _allocated(self, key: str, type_name: str, wanted: Record, head: Record, condition: str) -> str:
        scope, c_type = self._scope, "uint8_t" if type_name == "void" else c_name(type_name)
        name = scope.new_name("unknown" if type_name == "VkBaseOutStructure" else key)
        self.outputs[key] = Variable(name, c_type, "length" in head)
        if "length" in head:
            made = f"ARRAY({c_type}, {_amount(head['length'])}, {_amount(head.get('spare', 0))})"
        else:
            made = (
                f"PRESET({c_type}, {_amount(wanted['value'])})" if "value" in wanted else f"OUTPUT({c_type})"
            )
        if not self._chained_if and whole_number(wanted.get("poison", POISON)) != scope.poison:
            scope.poison = wanted.get("poison", POISON) & 0xFF
            scope.add(f"poison = {scope.poison:#x};")
        scope.add(
            f"{c_type} *{name} =" + (f"\n    {condition}\n    ? {made} : NULL;" if condition else f" {made};")
        )
        if registry.kind(type_name) == "struct":
            self._preset(self.outputs[key], wanted.get("members", {}), bool(condition))
        return name

    def _preset(self, output: Variable, given: Record, may_be_null: bool) -> None:
        """What an application must set in an output structure, and what the suite set besides."""
        structure = registry.structure(output.type)
        members = _checked_members(structure, given)
        if "sType" in members:
            self._scope.add(
                f"set_type({output.name}, (VkStructureType){whole_number(members.pop('sType'))});"
            )
        elif structure.s_type:
            self._scope.add(f"set_type({output.name}, {structure.s_type});")
        for field in structure.members:
            if not is_content(field) and field.name not in ("sType", "pNext"):
                members = {field.name: None, field.length: 0, **members}
        for field in structure.members:
            if field.name in members:
                value = self._expression(field, members[field.name])
                if output.is_array or may_be_null:
                    loop = f"for (size_t i = 0; i < slots_in({output.name}); i++)"
                    self._scope.add(f"{loop}\n    {output.name}[i].{field.name} = {value};")
                else:
                    self._scope.add(f"{output.name}->{field.name} = {value};")


def _checked_members(structure: registry.Structure, given: Record) -> Record:
    if strangers := given.keys() - {field.name for field in structure.members}:
        raise UnusableTraceError(f"{structure.name} has no member {strangers.pop()!r:.40}")
    return dict(given)


def _amount(value: Any) -> str:
    return value if isinstance(value, Code) else _LIMITS.get(value) or str(whole_number(value))


def _constant(field: Field, value: Any) -> str:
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
        return filled(repr(Flags(number, field.type)).split(" | "), " |").replace("\n", "\n    ")
    if field.type == "VkBool32" and number in (0, 1):
        return "VK_TRUE" if number else "VK_FALSE"
    return _LIMITS.get(number) or f"{number}{'u' * (number >= 1 << 63)}"
