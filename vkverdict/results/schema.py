"""Writes results.schema.json from the classes in model.py: `python -m vkverdict.results.schema`."""

import ast
import inspect
import json
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

from vkverdict.results.model import (
    VERDICTS,
    CaseResult,
    ClaimData,
    Identity,
    Occurs,
    Run,
    SkipKind,
    SurfaceUse,
)
from vkverdict.results.shapes import CASE_NAME, LABELS
from vkverdict.results.store import FORMAT, FORMAT_VERSION

SCHEMA = Path(__file__).with_name("results.schema.json")

_TYPES: dict[Any, dict[str, Any]] = {
    Any: {},
    str: {"type": "string"},
    int: {"type": "integer"},
    float: {"type": "number", "minimum": 0},
    bool: {"type": "boolean"},
    Identity: {"$ref": "#/$defs/identity"},
    CaseResult: {"$ref": "#/$defs/case"},
}
_PNG = {"type": "string", "contentEncoding": "base64", "contentMediaType": "image/png"}
# The fields whose values are narrower than their Python types.
_NARROWER: dict[str, dict[str, Any]] = {
    "shard": {"type": "string", "pattern": "^([0-9]+/[0-9]+)?$"},
    "name": {"type": "string", "pattern": f"^{CASE_NAME.pattern}$"},
    "verdict": {"enum": sorted(VERDICTS)},
    "gated": {"enum": sorted(LABELS)},
    "skip_kind": {"enum": list(SkipKind)},
    "surface": {"enum": list(SurfaceUse)},
    "occurs": {"enum": list(Occurs)},
    "claim": {"$ref": "#/$defs/claim"},
    "pictures": {"type": "object", "additionalProperties": _PNG},
}


def schema_text() -> str:
    case = _properties(CaseResult)
    case["status"] = case.pop("gated")
    header = {
        "format": {"const": FORMAT},
        "format_version": {"const": FORMAT_VERSION},
        "notice": {"type": "string", "description": "What these results do not show."},
    }
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"vkverdict results.json, format {FORMAT_VERSION}",
        "description": "Later releases may add keys without a new format_version: ignore those that you "
        "do not know. A case leaves out the keys whose value is empty, zero or false.",
        **_object(header | _properties(Run), "format", "format_version", "identity", "cases"),
        "$defs": {
            "identity": _object(_properties(Identity)),
            "case": _object(case, "name", "status", "verdict"),
            "claim": _object(_properties(ClaimData)),
        },
    }
    return _formatted(schema) + "\n"


def _object(properties: dict[str, Any], *required: str) -> dict[str, Any]:
    return {"type": "object", "required": required, "properties": properties}


def _properties(model: type) -> dict[str, Any]:
    """The string below each field in the source is its description."""
    definition: Any = ast.parse(inspect.getsource(model)).body[0]
    descriptions = {
        field.target.id: ast.literal_eval(below.value)
        for field, below in pairwise(definition.body)
        if isinstance(below, ast.Expr)
    }
    return {
        name: (_NARROWER.get(name) or _schema_of(hint)) | {"description": descriptions[name]}
        for name, hint in get_type_hints(model).items()
    }


def _schema_of(hint: Any) -> dict[str, Any]:
    if get_origin(hint) is list:
        return {"type": "array", "items": _schema_of(get_args(hint)[0])}
    if get_origin(hint) is dict:
        return {"type": "object", "additionalProperties": _schema_of(get_args(hint)[1])}
    return _TYPES[hint]


def _formatted(value: Any, indent: str = "", one_line: bool = False) -> str:
    """JSON with one line for each property, so that a new field is one line of a diff."""
    if one_line or not isinstance(value, dict):
        return json.dumps(value)
    inner = indent + "  "
    is_property_list = all(isinstance(each, dict) and "properties" not in each for each in value.values())
    lines = [f'{inner}"{key}": {_formatted(each, inner, is_property_list)}' for key, each in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    SCHEMA.write_text(schema_text(), encoding="utf-8", newline="\n")
