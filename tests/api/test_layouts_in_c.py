"""Compares our structure layouts with a C compiler's. In a rig, this checks that rig's architecture."""

import re
import shutil
import subprocess

import pytest

from vkverdict.api import registry
from vkverdict.api.layout import layout_of

HEADERS = """
#define VK_USE_PLATFORM_XCB_KHR
#define VK_USE_PLATFORM_XLIB_KHR
#define VK_USE_PLATFORM_WAYLAND_KHR
#include <stddef.h>
#include <vulkan/vulkan.h>
"""


def compiled(source, *options):
    return subprocess.run(
        ["cc", *options, "-xc", "-"], input=HEADERS + source, capture_output=True, text=True
    )


def test_every_size_and_offset_matches_the_compiler():
    if not shutil.which("cc") or (expanded := compiled("", "-E", "-P")).returncode:
        pytest.skip("no C compiler with Vulkan's headers")
    declared = re.findall(r"typedef (?:struct|union) (Vk\w+) \{(.*?)\}", expanded.stdout, re.DOTALL)
    facts = []
    for name, body in declared:
        members = re.findall(r"(\w+)(?:\[\w+\])*(:\d+)?;", body)
        # A few structures changed after those headers.
        if registry.kind(name) and len(members) == len((layout := layout_of(name)).members):
            facts.append(f"sizeof({name}) == {layout.size}")
            placed = zip(members, layout.members.values(), strict=True)
            facts += [f"offsetof({name}, {member}) == {at}" for (member, bits), (_, at) in placed if not bits]
    assert len(facts) > 4000
    checks = "".join(f'_Static_assert({fact}, "{fact}");\n' for fact in facts)
    assert re.findall(r"error: (.*)", compiled(checks, "-fsyntax-only").stderr) == []
