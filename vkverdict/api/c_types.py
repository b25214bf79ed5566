"""The cffi types of Vulkan: from the `vulkan` package if it has a usable one, else from the registry."""

import contextlib
import importlib.machinery
import importlib.util
from functools import cache
from typing import Any

import _cffi_backend

from vkverdict.api import registry
from vkverdict.api.registry import Field

# Types that Vulkan takes from window systems and video headers.
_FOREIGN = {
    "DWORD": "uint32_t",
    "GgpFrameToken": "uint64_t",
    "GgpStreamDescriptor": "uint32_t",
    "RROutput": "unsigned long",
    "VisualID": "unsigned long",
    "VkBool32": "uint32_t",
    "VkDeviceAddress": "uint64_t",
    "VkDeviceSize": "uint64_t",
    "VkSampleMask": "uint32_t",
    "Window": "unsigned long",
    "xcb_visualid_t": "uint32_t",
    "xcb_window_t": "uint32_t",
    "zx_handle_t": "uint32_t",
}
_backend: Any = _cffi_backend


def _load_ffi() -> Any:
    # `import vulkan` would open the system's loader, and fail where there is none. Only its types are wanted.
    package = importlib.util.find_spec("vulkan")
    folders = list(package.submodule_search_locations or ()) if package else []
    found = importlib.machinery.PathFinder.find_spec("_vulkancache", folders)
    if not found or not found.loader:
        raise ImportError("the `vulkan` package is missing: run `pip install .` in the checkout")
    module = importlib.util.module_from_spec(found)
    found.loader.exec_module(module)
    return module.ffi


ffi: Any = _load_ffi()


@cache
def c_type(name: str) -> Any:
    """Structures are cffi structures. Handles, enumerations and bitmasks are plain integers."""
    match registry.kind(name):
        case "struct" | "union":
            with contextlib.suppress(ffi.error):
                if not _holds_handle(name):
                    return ffi.typeof(name)
            return structure_from_registry(registry.canonical(name))
        case "enum":
            return ffi.typeof("int32_t")
        case "bits" | "flags":
            return ffi.typeof(f"uint{registry.bit_width(name)}_t")
        case "handle":
            return ffi.typeof("uintptr_t" if registry.is_dispatchable(name) else "uint64_t")
        case "callback":
            return ffi.typeof("uintptr_t")
    if name in _FOREIGN or name.startswith("StdVideo"):
        return ffi.typeof(_FOREIGN.get(name, "int32_t"))
    plain = name.endswith("_t") or name in ("void", "char", "int", "float", "double")
    return ffi.typeof(name if plain else "uintptr_t")


@cache
def pointer_to(name: str) -> Any:
    return _backend.new_pointer_type(c_type(name))


@cache
def function_type(name: str) -> Any:
    """The pointer type of a command or of a callback."""
    command = registry.command(name)
    parameters = tuple(
        _pointer_type(field) if field.pointers or field.dimensions else c_type(field.type)
        for field in command.parameters
    )
    returns = ffi.typeof("void *") if command.returns == "void*" else c_type(command.returns)
    return _backend.new_function_type(parameters, returns)


@cache
def function_type_by_address(name: str) -> Any:
    """Like `function_type`, with integers for pointers, so that a call needs no casts or structure types."""
    command, address = registry.command(name), ffi.typeof("uintptr_t")
    parameters = tuple(
        address if field.pointers or field.dimensions else c_type(field.type) for field in command.parameters
    )
    return _backend.new_function_type(parameters, c_type(command.returns))


@cache
def structure_from_registry(name: str) -> Any:
    make = _backend.new_union_type if registry.kind(name) == "union" else _backend.new_struct_type
    built = make(name)
    members = [
        (field.name, _member_type(field), field.bits or -1) for field in registry.structure(name).members
    ]
    _backend.complete_struct_or_union(built, members)
    return built


@cache
def _holds_handle(name: str) -> bool:
    """At any depth. The package makes every handle a pointer, but on a 32-bit system most are integers."""
    if registry.kind(name) in ("struct", "union"):
        return any(
            _holds_handle(field.type) for field in registry.structure(name).members if field.name != "pNext"
        )
    return registry.kind(name) == "handle"


def _pointer_type(field: Field) -> Any:
    opaque = not registry.kind(field.type) and field.type.startswith(("xcb_", "wl_", "_", "StdVideo"))
    if field.pointers > 1 or opaque or field.name == "pNext":
        return ffi.typeof("void *")
    return pointer_to(field.type)


def _member_type(field: Field) -> Any:
    member = _pointer_type(field) if field.pointers else c_type(field.type)
    for length in reversed(field.dimensions):
        member = _backend.new_array_type(_backend.new_pointer_type(member), length)
    return member
