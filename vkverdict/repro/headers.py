"""Defines what the oldest supported Vulkan headers lack, in a way that newer headers accept too.

`python -m vkverdict.repro.headers FOLDER` rewrites the list from the headers in that folder. The list holds
their versions, extensions and simple types. Other names follow from those, and only exceptions are listed.
"""

import re
import sys
from collections.abc import Container
from functools import cache
from pathlib import Path

from vkverdict.api import registry
from vkverdict.api.c_types import c_type
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import block, wrapped

_NAMES = Path(__file__).with_name("oldest_headers.txt")
_WITH_NEEDS = ("command", "struct", "constant")
_HEADERS = ("vulkan_core.h", "vulkan_xcb.h", "vulkan_xlib.h", "vulkan_wayland.h")
_FROM_SYSTEM_HEADERS = re.compile(
    r"xcb_\w+|Display|Window|VisualID|HMONITOR|HINSTANCE|u?int\d+_t|size_t|void|char|int|float|double"
)


def c_name(type_name: str) -> str:
    """The name of a type in a declaration."""
    if type_name.startswith("wl_"):
        return f"struct {type_name}"
    if registry.kind(type_name) in ("enum", "bits", "flags") and _is_lacking(type_name):
        return _former_names().get(type_name) or str(c_type(type_name).cname)
    known = type_name.startswith(("Vk", "PFN_")) or _FROM_SYSTEM_HEADERS.fullmatch(type_name)
    return type_name if known else str(c_type(type_name).cname)


def own_definition(name: str) -> str | None:
    """A definition of a name that the oldest headers lack. As a macro, it hides that of newer headers."""
    command = name.removeprefix("PFN_") if registry.kind(name) != "callback" else ""
    kind = registry.kind(command) if name.startswith(("Vk", "VK_", "vk", "PFN_")) else ""
    if kind in ("", "extension") or not _is_lacking(command):
        return None
    if kind == "constant":
        return f"#define {name} {registry.constant(name).value}"
    if kind == "command":
        signature = registry.command(command)
        parameters = ", ".join(_declared(field._replace(name="")).strip() for field in signature.parameters)
        pointer = f"__typeof__({signature.returns} (VKAPI_PTR *)({parameters}))"
        return wrapped(f"#define PFN_{command} {pointer}")
    if name in _former_names():
        return f"#define {name} {_former_names()[name]}"
    if kind == "handle":  # C lets a typedef be repeated.
        return f"VK_DEFINE_{'' if registry.is_dispatchable(name) else 'NON_DISPATCHABLE_'}HANDLE({name})"
    members = (f"{_declared(field)};" for field in registry.structure(name).members)
    return f"#define {name} {kind} own_{name}\n{block(name, members)};"


def _declared(field: Field) -> str:
    """Pointers become `void *`, so that the types they point to need no definition."""
    if field.pointers or field.type.startswith("PFN_"):
        target = "char" if (field.type, field.pointers) == ("char", 1) else "void"
        return f"{'const ' if field.const else ''}{target} *{field.name}"
    sizes = "".join(f"[{size}]" for size in field.dimensions) + (f" : {field.bits}" if field.bits else "")
    return f"{c_name(field.type)} {field.name}{sizes}"


def _is_lacking(name: str) -> bool:
    return (name in _listed()) == _is_implied(name, _listed())


def _is_implied(name: str, provided: Container[str]) -> bool:
    kind = registry.kind(name) if registry.canonical(name) == name else ""
    has_type = kind != "constant" or (registry.constant(name).type or "VkResult") in provided
    return kind in _WITH_NEEDS and has_type and registry.satisfied(registry.needs_of(name), provided)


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
            names -= {name, registry.canonical(name)}  # Newer headers have added a member.
    provided = {one for one in names if registry.kind(one) not in ("", *_WITH_NEEDS) or "VK_VERSION_1" in one}
    every = {one for one in names - provided if registry.kind(one)}.union(*map(registry.names, _WITH_NEEDS))
    return sorted(provided | {name for name in every if (name in names) != _is_implied(name, provided)})


if __name__ == "__main__":
    _NAMES.write_text("\n".join(list_for(Path(sys.argv[1]))) + "\n")
