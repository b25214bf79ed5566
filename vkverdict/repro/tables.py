"""C that describes a type, made from the registry: `<type>_members` and `<enumeration>_name`."""

import itertools
from collections.abc import Container, Iterator

from vkverdict.api import registry
from vkverdict.api.layout import is_content
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import filled, function, indented

_MOST_NAMES = 24
_SOMETIMES_UNDEFINED = {"imageMipTailStride"}
_KINDS = {"VkBool32": "BOOLEAN", "float": "REAL", "int32_t": "SIGNED", "int": "SIGNED"}
PLAIN_TYPES = {"uint8_t", "uint16_t", "uint32_t", "uint64_t", "size_t", "VkDeviceSize", *_KINDS}


def table_named(name: str, mentioned: Container[str]) -> str | None:
    """Of a long enumeration only the `mentioned` enumerants get their names, which keeps a program short."""
    type_name, _, suffix = name.rpartition("_")
    if suffix == "name" and registry.kind(type_name) == "enum":
        return _names(type_name, mentioned)
    if suffix == "members" and (type_name in PLAIN_TYPES or name.startswith("Vk")):
        rows = [f"{{{row}}}," for row in _rows(type_name)]
        return f"static const struct member {name}[] = {{\n" + indented("\n".join([*rows, "{0},"])) + "\n};"
    return None


def result_names(codes: Container[str]) -> str:
    names = {value: name for value, name in registry.enumerants("VkResult").items() if name in codes}
    return function(
        "static const char *result_name(VkResult result)",
        [_switch("(int)result", names), 'return text("VkResult(%d)", result);'],
    )


def _names(type_name: str, mentioned: Container[str]) -> str:
    names = registry.enumerants(type_name)
    shown = {value: name for value, name in names.items() if len(names) <= _MOST_NAMES or name in mentioned}
    statements = [_switch("value", shown)] if shown else []
    if len(shown) < len(names):
        defined = filled(list(_ranges(sorted(names))), " ||").replace("\n", "\n    ")
        statements.append(f'if ({defined})\n    return text("%d", value);')
    return function(f"static const char *{type_name}_name(int32_t value)", [*statements, "return NULL;"])


def _switch(subject: str, names: dict[int, str]) -> str:
    cases = "".join(f'case {value}: return "{name}";\n' for value, name in names.items())
    return f"switch ({subject}) {{\n{cases}}}"


def _ranges(values: list[int]) -> Iterator[str]:
    for _, run in itertools.groupby(enumerate(values), lambda pair: pair[1] - pair[0]):
        first, *rest = (value for _, value in run)
        yield f"(value >= {first} && value <= {rest[-1]})" if rest else f"value == {first}"


def _rows(type_name: str) -> Iterator[str]:
    if registry.kind(type_name) == "struct":
        yield from _member_rows(type_name, type_name, "")
    else:
        yield f"WHOLE({type_name}), {_kind(type_name)}"


def _member_rows(outer: str, type_name: str, prefix: str) -> Iterator[str]:
    members = registry.structure(type_name).members
    for field in members:
        if field.bits or field.name in _SOMETIMES_UNDEFINED:
            continue
        path = prefix + field.name
        if registry.kind(field.type) == "struct" and not (field.pointers or field.dimensions):
            yield from _member_rows(outer, field.type, f"{path}.")
            continue
        if registry.kind(field.type) == "union" and not (field.pointers or field.dimensions):
            # Its first four bytes are written, whichever member is in use.
            yield f'.name = "{path}", .offset = offsetof({outer}, {path}), .size = 4, .kind = HEX'
            continue
        counted = field.dimensions and any(other.name == field.length for other in members)
        count = f",\n .count_offset = offsetof({outer}, {prefix}{field.length})" if counted else ""
        yield f"MEMBER({outer}, {path}), {_member_kind(field)}{count}"


def _member_kind(field: Field) -> str:
    if not is_content(field):
        return ".kind = OWNED"
    if field.type == "char":
        return ".kind = TEXT_POINTER" if field.pointers else ".kind = TEXT"
    if registry.kind(field.type) in ("struct", "union"):
        return ".kind = HEX, .item_size = 4"
    return _kind(field.type) + (f", .item_size = sizeof({field.type})" if field.dimensions else "")


def _kind(type_name: str) -> str:
    match registry.kind(type_name):
        case "enum":
            return f".kind = ENUMERANT, .name_of = {type_name}_name"
        case "":
            return f".kind = {_KINDS.get(type_name, 'NUMBER')}"
    return ".kind = HEX"
