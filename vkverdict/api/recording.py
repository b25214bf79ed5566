"""Converts arguments to journal records, and recorded calls to readable text."""

from typing import Any

from vkverdict.api import registry
from vkverdict.api.journal import JournalEntry, Record
from vkverdict.api.outputs import POISON, Out, Output
from vkverdict.api.registry import Field
from vkverdict.api.values import Enumerant, Flags, Handle, Native, Struct


def recorded(value: Any, depends_on: list[JournalEntry]) -> Any:
    """The JSON form of an argument. The calls that returned its handles are added to `depends_on`."""
    if value is None or type(value) is int:
        return value
    if isinstance(value, Handle) and value.source and int(value):
        origin, path = value.source
        depends_on += (origin, *value.prepared_by)
        return {"handle": value.as_text(), "from": origin.record["id"], "at": path}
    if isinstance(value, (list, tuple)):
        return [one if type(one) is int else recorded(one, depends_on) for one in value] if value else []
    if isinstance(value, Struct):
        return {"struct": value.struct_name, "members": _recorded_members(value.members, depends_on)}
    if isinstance(value, Native):
        return {"native": value.role, **value.details}
    if isinstance(value, Out):
        record: Record = {"out": value.type_name}
        for key, number in (("length", value.length), ("value", value.value), ("spare", value.spare or None)):
            if number is not None:
                record[key] = int(number)
        if value.poison != POISON:
            record["poison"] = value.poison
        if value.chain:
            record["chain"] = recorded(value.chain, depends_on)
        if value.members:
            record["members"] = _recorded_members(value.members, depends_on)
        return record
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    return int(value) if isinstance(value, int) else "".join(value) if isinstance(value, str) else value


def numbers_written(outputs: dict[str, Output]) -> dict[str, int]:
    """The counts and indices among a call's outputs, which later calls may pass back to the driver."""
    return {
        name: output.layout.scalar.unpack(output.raw)[0]
        for name, output in outputs.items()
        if output.length is None and output.layout.name in ("uint32_t", "size_t")
    }


def describe(record: Record) -> str:
    if "event" in record:
        return str(record["event"])
    parameters = registry.command(record["command"]).parameters
    shown = (_shown(field, value) for field, value in zip(parameters, record["arguments"], strict=True))
    return f"{record['command']}({', '.join(shown)})"


def _recorded_members(members: dict[str, Any], depends_on: list[JournalEntry]) -> Record:
    return {name: recorded(member, depends_on) for name, member in members.items()}


def _shown(field: Field, value: Any) -> str:
    kind = registry.kind(field.type)
    match value:
        case None:
            return "NULL"
        case {"handle": label} | {"native": label}:
            return str(label)
        case {"out": _, "value": number}:
            return f"count={number}"
        case {"out": type_name}:
            name = "array" if "length" in value else type_name or f"&{field.name}"
            members = _shown_members(type_name or field.type, value["members"]) if "members" in value else ""
            return " -> ".join([name + members, *(_shown(field, link) for link in value.get("chain", ()))])
        case {"struct": type_name, "members": members}:
            return (type_name if field.name == "pNext" else "") + _shown_members(type_name, members)
        case {"bytes": digits}:
            return f"{len(digits) // 2} bytes"
        case list():
            items = ", ".join(_shown(field, item) for item in value[:6])
            return f"[{items}, ...]" if len(value) > 6 else f"[{items}]"
        case int() if kind in ("enum", "bits", "flags", "handle"):
            return repr({"enum": Enumerant, "handle": Handle}.get(kind, Flags)(value, field.type))
        case int() if not field.pointers:
            return f"{field.name}={value}"
    return repr(value)


def _shown_members(type_name: str, members: Record) -> str:
    fields = {field.name: field for field in registry.structure(type_name).members}
    shown = {name: _shown(fields[name], value).removeprefix(f"{name}=") for name, value in members.items()}
    return "{" + ", ".join(f"{name}={text}" for name, text in shown.items()) + "}"
