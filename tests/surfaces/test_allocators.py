import threading

import pytest

from vkverdict.api import vk
from vkverdict.api.arguments import Frame
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number
from vkverdict.reference.host_memory import free_memory, take_memory
from vkverdict.testing.core.allocators import Allocator, _requests_to_refuse

OBJECT = vk.VK_SYSTEM_ALLOCATION_SCOPE_OBJECT


def as_c(allocator):
    """The callbacks as a driver gets them."""
    callbacks = ffi.new("VkAllocationCallbacks *")
    ffi.buffer(callbacks)[:] = Frame().packed("VkAllocationCallbacks", allocator.callbacks)
    return callbacks


@pytest.mark.parametrize("alignment", [1, 8, 64, 4096])
def test_a_block_is_aligned_and_holds_garbage(alignment):
    callbacks = as_c(Allocator())
    block = callbacks.pfnAllocation(callbacks.pUserData, 24, alignment, OBJECT)
    assert number(block) % alignment == 0
    assert bytes(ffi.buffer(block, 24)) == b"\xa5" * 24


def test_only_the_chosen_request_is_refused():
    allocator = Allocator(refuse=1)
    assert [bool(allocator.allocate(8, 8, OBJECT)) for _ in range(3)] == [True, False, True]
    assert allocator.refused
    assert len(allocator.outstanding()) == 2


def test_reallocation_keeps_the_contents_and_frees_at_size_zero():
    allocator = Allocator()
    callbacks = as_c(allocator)
    block = callbacks.pfnReallocation(callbacks.pUserData, ffi.NULL, 4, 8, OBJECT)
    ffi.buffer(block, 4)[:] = b"kept"
    block = callbacks.pfnReallocation(callbacks.pUserData, block, 400, 8, OBJECT)
    assert bytes(ffi.buffer(block, 4)) == b"kept"
    assert [one.size for one in allocator.outstanding()] == [400]
    assert not callbacks.pfnReallocation(callbacks.pUserData, block, 0, 8, OBJECT)
    assert allocator.outstanding() == allocator.misuses == []


def test_a_refused_reallocation_leaves_the_original():
    allocator = Allocator(refuse=1)
    block = allocator.allocate(8, 8, OBJECT)
    assert allocator.reallocate(block, 16, 8, OBJECT) == 0
    allocator.free(block)
    assert allocator.outstanding() == allocator.misuses == []


def test_misuse_is_recorded_and_does_not_crash():
    allocator = Allocator()
    allocator.free(0)
    assert allocator.misuses == []
    block = allocator.allocate(8, 0, OBJECT)
    allocator.free(block)
    allocator.free(block)
    assert allocator.misuses[0] == "an alignment of 0"
    assert "freed before" in allocator.misuses[1]
    assert allocator.allocate(1 << 62, 8, OBJECT) == 0


def test_threads_can_share_an_allocator():
    allocator = Allocator()
    callbacks = as_c(allocator)

    def work():
        for _ in range(100):
            free_memory(callbacks, take_memory(callbacks, 2))

    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (allocator.requests, allocator.outstanding(), allocator.misuses) == (800, [], [])


def test_taking_memory_gives_back_what_it_got_before_a_refusal():
    allocator = Allocator(refuse=2)
    assert take_memory(as_c(allocator), 3) is None
    assert allocator.outstanding() == []
    assert take_memory(ffi.NULL, 3) == []


def test_every_request_is_refused_unless_there_are_very_many():
    assert _requests_to_refuse(1) == [0]
    assert _requests_to_refuse(48) == list(range(48))
    many = _requests_to_refuse(1000)
    assert (len(many), many[0], many[-1]) == (48, 0, 999)
