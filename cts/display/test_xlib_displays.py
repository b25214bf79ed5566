"""Getting the displays of an X server's outputs, and acquiring them from it."""

from cts.contract.values import VALUE_CONTRACT
from vkverdict.testing import (
    Targets,
    displays_of,
    expect,
    expect_in,
    expect_listed_result,
    expect_result,
    requirement,
    vk,
)
from vkverdict.testing.display import is_accepted
from vkverdict.testing.display.x_displays import XDisplays
from vkverdict.testing.verbs import with_enough_memory

GET, ACQUIRE = "vkGetRandROutputDisplayEXT", "vkAcquireXlibDisplayEXT"
REFUSED = vk.VK_ERROR_INITIALIZATION_FAILED


@VALUE_CONTRACT.row(
    GET,
    platforms=("xlib", "display"),
    without={"command-is-provided": "it has a test of its own, which needs no server"},
)
def test_contract(x: XDisplays) -> Targets:
    gpu = x.new_gpu()
    return [(gpu, *server.arguments_for(output)) for server, output in x.outputs()]


@requirement(f"{GET}.output-gives-its-display-or-null")
def test_output_gives_its_display_or_null(x: XDisplays) -> None:
    gpu = x.new_gpu()
    for server, output in x.outputs():
        call = with_enough_memory(server.get(gpu, output))
        expect_result(call, vk.VK_SUCCESS)
        if output.is_virtual:
            expect(not call.out, "VK_NULL_HANDLE", call.out, call, "for an output that is on no card")
        elif call.out:
            expect(is_accepted(gpu, call.out), "a handle that the driver accepts", call.out, call)


@requirement(f"{ACQUIRE}.unowned-display-is-refused")
def test_unowned_display_is_refused(x: XDisplays) -> None:
    call = with_enough_memory(x.without_card().acquire(*x.free_display()))
    expect_result(call, REFUSED, note="from a server that drives no card")


@requirement(f"{ACQUIRE}.acquired-display-is-listed")
def test_acquired_display_is_listed(x: XDisplays) -> None:
    gpu, display = x.acquired_display()
    expect_in(display, [entry.display for entry in displays_of(gpu)])


@requirement(f"{ACQUIRE}.held-display-is-refused")
def test_held_display_is_refused(x: XDisplays) -> None:
    from_other_instance = x.spare_display()
    x.acquired_display()
    call = with_enough_memory(x.try_acquiring(*from_other_instance))
    expect_result(call, REFUSED, note="while another instance holds the display")


@requirement(f"{ACQUIRE}.released-display-can-be-acquired")
def test_released_display_can_be_acquired(x: XDisplays) -> None:
    x.release(*x.acquired_display())
    call = with_enough_memory(x.try_acquiring(*x.spare_display()))
    expect_result(call, vk.VK_SUCCESS, note="after another instance has released the display")


@requirement(f"{ACQUIRE}.returns-listed-code")
def test_acquire_returns_listed_code(x: XDisplays) -> None:
    expect_listed_result(x.try_acquiring(*x.spare_display()))
