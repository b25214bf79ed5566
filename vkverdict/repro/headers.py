"""Defines what the oldest supported Vulkan headers lack, in a way that newer headers accept too.

`python -m vkverdict.repro.headers FOLDER` rewrites the list of names from the headers in that folder.
"""

import re
import sys
from functools import cache
from pathlib import Path

from vkverdict.api import registry
from vkverdict.api.c_types import c_type
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import INDENT, filled, indented

OLDEST = "1.3.239"
_NAMES = Path(__file__).with_name("oldest_headers.txt")
_HEADERS = ("vulkan_core.h", "vulkan_xcb.h", "vulkan_xlib.h", "vulkan_wayland.h")
_FROM_SYSTEM_HEADERS = re.compile(
    r"xcb_\w+|Display|Window|VisualID|u?int\d+_t|size_t|void|char|int|float|double"
)


def c_name(type_name: str) -> str:
    """A type as a declaration spells it."""
    if type_name.startswith("wl_"):
        return f"struct {type_name}"
    known = type_name.startswith(("Vk", "PFN_")) or _FROM_SYSTEM_HEADERS.fullmatch(type_name)
    return type_name if known else str(c_type(type_name).cname)


def own_definition(name: str) -> str | None:
    """The macro hides the headers' own definition, where they have one."""
    command = name.removeprefix("PFN_") if registry.kind(name) != "callback" else name
    kind = registry.kind(command) if name.startswith(("Vk", "VK_", "vk", "PFN_")) else ""
    if kind in ("", "extension") or command in _old_names():
        return None
    if kind == "constant":
        value, type_name, _ = registry.constant(name)
        return f"#define {name} (({type_name or 'uint32_t'}){value})"
    if kind in ("command", "callback"):
        pointer, signature = f"PFN_{name.removeprefix('PFN_')}", registry.command(command)
        parameters = indented(filled([_declared(field) for field in signature.parameters]))
        typedef = f"typedef {signature.returns} (VKAPI_PTR *{pointer})(\n{parameters});"
        return f"#define {pointer} own_{pointer}\n{typedef}"
    if name in _former_names():
        return f"#define {name} {_former_names()[name]}"
    return f"#define {name} own_{name}\n{_typedef(name, kind)}"


def _typedef(name: str, kind: str) -> str:
    if kind == "handle":
        return f"typedef struct {name}_opaque *{name};"
    if kind in ("struct", "union"):
        members = "".join(f"{INDENT}{_declared(field)};\n" for field in registry.structure(name).members)
        return f"typedef {kind} {name} {{\n{members}}} {name};"
    return f"typedef {'int32' if kind == 'enum' else f'uint{registry.bit_width(name)}'}_t {name};"


def _declared(field: Field) -> str:
    stars = "*const " * (field.pointers > 1 and field.const) + "*" * min(field.pointers, 2 - field.const)
    sizes = "".join(f"[{size}]" for size in field.dimensions) + (f" : {field.bits}" if field.bits else "")
    return f"{'const ' * field.const}{c_name(field.type)} {stars}{field.name}{sizes}"


@cache
def _old_names() -> frozenset[str]:
    return frozenset(_NAMES.read_text().split())


@cache
def _former_names() -> dict[str, str]:
    """Types that were renamed when their extension was promoted. Newer headers keep the old name too."""
    return {registry.canonical(name): name for name in sorted(_old_names())}


def _names_in(folder: Path) -> list[str]:
    source = "".join((folder / name).read_text() for name in _HEADERS)
    released = re.sub(r"#ifdef VK_ENABLE_BETA_EXTENSIONS.*?#endif", "", source, flags=re.DOTALL)
    names = set(re.findall(r"\b(?:Vk|VK_|vk|PFN_)\w+", released))
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", released, flags=re.DOTALL):
        members = registry.structure(name).members if registry.kind(name) == "struct" else ()
        if {field.name for field in members} - set(re.findall(r"\w+", body)):
            names -= {name, registry.canonical(name)}  # It has gained a member since.
    return sorted(name for name in names if registry.kind(name) not in ("", "extension"))


if __name__ == "__main__":
    _NAMES.write_text("\n".join(_names_in(Path(sys.argv[1]))) + "\n")
