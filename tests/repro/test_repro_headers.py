"""Definitions generated from the registry compile with this machine's Vulkan headers, old or new."""

from tests.repro.repro_programs import build
from vkverdict.api import registry
from vkverdict.api.layout import layout_of
from vkverdict.repro.c_text import block
from vkverdict.repro.headers import own_definition
from vkverdict.repro.program import _needed_by

_START = """// build cc -fsyntax-only -Wall -Wno-unused repro.c
#define _GNU_SOURCE
#define VK_USE_PLATFORM_XCB_KHR
#define VK_USE_PLATFORM_XLIB_KHR
#define VK_USE_PLATFORM_WAYLAND_KHR
#include <stdbool.h>
#include <stddef.h>
#include <wayland-client.h>
#include <vulkan/vulkan.h>
"""


def test_every_query_and_output_structure_can_be_declared(tmp_path):
    queries = [name for name in registry.names("command") if name.startswith(("vkGet", "vkEnumerate"))]
    outputs = [name for name in registry.names("struct") if registry.structure(name).output_only]
    outputs = [name for name in outputs if "Video" not in name]
    uses = [f"(void)(PFN_{name})0;" for name in queries]
    uses += [f"(void){registry.structure(name).s_type or 0};" for name in outputs]
    uses += [f'_Static_assert(sizeof({name}) == {layout_of(name).size}, "{name}");' for name in outputs]
    uses += [f"(void){name};" for name in registry.names("constant") if registry.constant(name).type]
    pieces = list(_needed_by(block("void uses(void)", uses), set()))
    assert any(piece.startswith("#define PFN_vkGetPipelineBinaryDataKHR ") for piece in pieces)
    build("\n".join([_START, *pieces, ""]), tmp_path)


def test_names_that_the_oldest_headers_have_are_left_alone():
    assert own_definition("VkSurfaceKHR") is None
    assert own_definition("PFN_vkCreateXcbSurfaceKHR") is None
    assert own_definition("VK_PRESENT_MODE_FIFO_LATEST_READY_KHR").endswith(" 1000361000")
