"""The structures that scenarios chain to a present, against Khronos's registry."""

import itertools

import pytest

from vkverdict.api.values import Struct
from vkverdict.testing.scenarios.creation import POISON_POINTER
from vkverdict.testing.scenarios.presents import FORMS, Entry, chain_for, tour_of

# They need a display, a debugger or one vendor's platform.
NOT_CHAINED = {
    "VkDisplayPresentInfoKHR",
    "VkFrameBoundaryEXT",
    "VkFrameBoundaryTensorsARM",
    "VkPresentFrameTokenGGP",
    "VkSetPresentConfigNV",
}


def structures_in(value):
    if isinstance(value, Struct):
        yield value
        value = list(value.members.values())
    for part in value if isinstance(value, list) else ():
        yield from structures_in(part)


@pytest.mark.slow
def test_each_optional_pointer_is_null_and_each_ignored_one_is_poison_in_some_form():
    registry = pytest.importorskip("vulkan_object").get_vulkan_object().structs
    entry = Entry(0, (75, 50), 1, mode=0)
    chains = [chain_for({option: form}, [entry]) for option, forms in FORMS.items() for form in forms]
    made = list(structures_in(chains))
    assert set(registry["VkPresentInfoKHR"].extendedBy) - {one.struct_name for one in made} == NOT_CHAINED
    checked = 0
    for name in {one.struct_name for one in made}:
        members = {member.name: member for member in registry[name].members}
        given = [one.members for one in made if one.struct_name == name]
        for pointer in (member for member in members.values() if member.length):
            passed = [(one.get(pointer.name), bool(one.get(pointer.length))) for one in given]
            assert not pointer.optional or (None, True) in passed, pointer.name
            assert not members[pointer.length].optional or (POISON_POINTER, False) in passed, pointer.name
            checked += pointer.optional
    assert checked >= 6


@pytest.mark.parametrize("modes", ["ab", "abc", "abcd", "abcde"])
def test_a_tour_switches_from_every_mode_to_every_other(modes):
    switches = set(itertools.pairwise([modes[0], *tour_of(modes)]))
    assert switches >= set(itertools.permutations(modes, 2))
