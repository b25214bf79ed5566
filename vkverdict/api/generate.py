"""Writes registry.tsv from Khronos's vulkan-object package: `python -m vkverdict.api.generate`."""

import json
from collections.abc import Iterator
from typing import Any

from vkverdict.api.registry import TABLE

Entries = Iterator[tuple[str, list[Any]]]


def table_text() -> str:
    from vulkan_object import get_vulkan_object

    source: Any = get_vulkan_object()
    entries = {"version": ["version", source.headerVersionComplete]}
    for section in (_commands, _structures, _enumerations, _other_types, _extensions):
        entries.update(section(source))
    return "".join(
        f"{name}\t{json.dumps(entries[name], separators=(',', ':'))}\n" for name in sorted(entries)
    )


def _needs(*requirements: dict[str, str | None]) -> str:
    ways = {
        f"({provider}+({condition}))" if condition else provider
        for providers in requirements
        for provider, condition in providers.items()
    }
    return ",".join(sorted(ways))


def _field(source: Any, field: Any) -> list[Any]:
    sizes = getattr(field, "fixedSizeArray", [])
    entry = [
        field.name,
        field.type,
        field.fullType.count("*"),
        int(field.fullType.startswith("const")),
        "" if getattr(field, "length", None) in (None, *sizes) else field.length,
        [int(size) if size.isdigit() else source.constants[size].value for size in sizes],
        getattr(field, "bitFieldWidth", None) or 0,
    ]
    while not entry[-1]:
        entry.pop()
    return entry


def _commands(source: Any) -> Entries:
    for command in source.commands.values():
        parameters = [_field(source, parameter) for parameter in command.params]
        codes = command.successCodes + command.errorCodes
        needs = _needs(command.definingRequirements)
        yield command.name, ["command", command.returnType, parameters, codes, needs, command.alias or ""]
    for pointer in source.funcPointers.values():
        yield pointer.name, ["callback", pointer.returnType, [_field(source, p) for p in pointer.params]]


def _structures(source: Any) -> Entries:
    for entry in source.structs.values():
        aliases = (source.aliasTypeRequirements.get(alias, {}) for alias in entry.aliases)
        members = [_field(source, member) for member in entry.members]
        needs = _needs(entry.definingRequirements, *aliases)
        details = [entry.sType or "", sorted(entry.extendedBy), needs, int(entry.returnedOnly)]
        yield entry.name, ["union" if entry.union else "struct", members, *details]


def _enumerations(source: Any) -> Entries:
    groups = [("enum", entry, entry.fields) for entry in source.enums.values()]
    groups += [("bits", entry, entry.flags) for entry in source.bitmasks.values()]
    for kind, entry, values in groups:
        yield entry.name, [kind, entry.bitWidth, {value.name: value.value for value in values}]
        for value in values:
            needs = _needs(value.definingRequirements)
            for name in (value.name, *value.aliases):
                yield name, ["constant", value.value, entry.name, needs]
    for constant in source.constants.values():
        yield constant.name, ["constant", constant.value, "", ""]


def _other_types(source: Any) -> Entries:
    for flags in source.flags.values():
        yield flags.name, ["flags", flags.bitWidth, flags.bitmaskName or ""]
    for handle in source.handles.values():
        yield handle.name, ["handle", int(handle.dispatchable)]
    for types in (source.structs, source.enums, source.bitmasks, source.flags, source.handles):
        for entry in types.values():
            yield from ((alias, ["alias", entry.name]) for alias in entry.aliases)
    for pixels in source.formats.values():
        components = [[part.type, part.bits, part.numericFormat] for part in pixels.components]
        yield f"format:{pixels.name}", ["format", pixels.blockSize, pixels.packed or 0, components]


def _extensions(source: Any) -> Entries:
    for extension in source.extensions.values():
        level = "instance" if extension.instance else "device"
        yield extension.name, ["extension", level, extension.depends or ""]


if __name__ == "__main__":
    TABLE.write_text(table_text())
