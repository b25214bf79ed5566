"""Defines what the oldest supported Vulkan headers lack, in a way that newer headers accept too.

`python -m vkverdict.repro.headers FOLDER` rewrites the list from the headers in that folder. It holds their
versions and extensions, and each name of which those alone would give the wrong idea.
"""

import re
import sys
from collections.abc import Container
from functools import cache
from pathlib import Path

from vkverdict.api import registry
from vkverdict.api.c_types import c_type
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import wrapped
from vkverdict.testing.core.dispatchable import needs_of

_NAMES = Path(__file__).with_name("oldest_headers.txt")
_HEADERS = ("vulkan_core.h", "vulkan_xcb.h", "vulkan_xlib.h", "vulkan_wayland.h")
_FROM_SYSTEM_HEADERS = re.compile(
    r"xcb_\w+|Display|Window|VisualID|HMONITOR|u?int\d+_t|size_t|void|char|int|float|double"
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
    if kind in ("", "extension") or (command in _listed()) != _is_implied(command, _listed()):
        return None
    if kind == "constant":
        value, type_name, _ = registry.constant(name)
        return f"#define {name} (({type_name or 'uint32_t'}){value})"
    if kind in ("command", "callback"):
        pointer, signature = f"PFN_{name.removeprefix('PFN_')}", registry.command(command)
        parameters = ", ".join(_declared(field._replace(name="")).strip() for field in signature.parameters)
        typedef = f"typedef {signature.returns} (VKAPI_PTR *{pointer})({parameters});"
        return f"#define {pointer} own_{pointer}\n{wrapped(typedef)}"
    if name in _former_names():
        return f"#define {name} {_former_names()[name]}"
    if kind == "handle":  # C lets a typedef be repeated.
        return f"VK_DEFINE_{'NON_DISPATCHABLE_' * (not registry.is_dispatchable(name))}HANDLE({name})"
    if kind not in ("struct", "union"):
        return f"#define {name} {'int32' if kind == 'enum' else f'uint{registry.bit_width(name)}'}_t"
    members = "".join(f"{_declared(field)}; " for field in registry.structure(name).members)
    return f"#define {name} own_{name}\n" + wrapped(f"typedef {kind} {name} {{ {members}}} {name};")


def _declared(field: Field) -> str:
    stars = "*const " * (field.pointers > 1 and field.const) + "*" * min(field.pointers, 2 - field.const)
    sizes = "".join(f"[{size}]" for size in field.dimensions) + (f" : {field.bits}" if field.bits else "")
    return f"{'const ' * field.const}{c_name(field.type)} {stars}{field.name}{sizes}"


def _is_implied(name: str, provided: Container[str]) -> bool:
    has_needs = registry.kind(name) in ("command", "struct", "constant") and registry.canonical(name) == name
    return has_needs and registry.satisfied(needs_of(name), provided)


@cache
def _listed() -> frozenset[str]:
    return frozenset(_NAMES.read_text().split())


@cache
def _former_names() -> dict[str, str]:
    """Types that were renamed when their extension was promoted. Newer headers keep the old name too."""
    return {registry.canonical(name): name for name in sorted(_listed()) if registry.canonical(name) != name}


def list_for(folder: Path) -> list[str]:
    source = "".join((folder / name).read_text() for name in _HEADERS)
    released = re.sub(r"#ifdef VK_ENABLE_BETA_EXTENSIONS.*?#endif", "", source, flags=re.DOTALL)
    names = set(re.findall(r"\b(?:Vk|VK_|vk|PFN_)\w+", released))
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", released, flags=re.DOTALL):
        members = registry.structure(name).members if registry.kind(name) == "struct" else ()
        if {field.name for field in members} - set(re.findall(r"\w+", body)):
            names -= {name, registry.canonical(name)}  # It has gained a member since.
    provided = {
        name for name in names if registry.kind(name) == "extension" or name.startswith("VK_VERSION_1_")
    }
    every = {name for name in names - provided if registry.kind(name)}
    every.update(*map(registry.names, ("command", "struct", "constant")))
    return sorted(provided | {name for name in every if (name in names) != _is_implied(name, provided)})


if __name__ == "__main__":
    _NAMES.write_text("\n".join(list_for(Path(sys.argv[1]))) + "\n")
