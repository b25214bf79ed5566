"""Getting, acquiring and releasing the displays of a DRM card."""

from cts.contract.values import VALUE_CONTRACT
from vkverdict.testing import (
    Call,
    Targets,
    displays_of,
    expect,
    expect_equal,
    expect_in,
    expect_listed_result,
    expect_result,
    require,
    require_success,
    requirement,
    vk,
    warn_if_failed,
    warn_unless,
)
from vkverdict.testing.display import Drm, current_name, is_accepted
from vkverdict.testing.verbs import with_enough_memory

GET, ACQUIRE, RELEASE = "vkGetDrmDisplayEXT", "vkAcquireDrmDisplayEXT", "vkReleaseDisplayEXT"


def expect_refused_as_foreign(call: Call) -> None:
    note = "with a descriptor that is not the card's"
    if with_enough_memory(call).result == vk.VK_ERROR_INITIALIZATION_FAILED:
        warn_unless(False, vk.VK_ERROR_UNKNOWN, call.result, call, note)
    else:
        expect_result(call, vk.VK_ERROR_UNKNOWN, note=note)


@VALUE_CONTRACT.row(GET, without={"command-is-provided": "it has a test of its own, which needs no card"})
def test_contract(drm: Drm) -> Targets:
    descriptor = drm.master()
    return [(drm.gpu, descriptor, connector) for connector in drm.connectors]


@requirement(f"{GET}.connector-gives-its-display-or-null")
def test_connector_gives_its_display_or_null(drm: Drm) -> None:
    descriptor = drm.master()
    for connector in drm.connectors:
        call = drm.get(descriptor, connector)
        expect_result(call, vk.VK_SUCCESS, vk.VK_ERROR_INITIALIZATION_FAILED, vk.VK_ERROR_OUT_OF_HOST_MEMORY)
        if not call.failed and call.out:
            expect(is_accepted(drm.gpu, call.out), "a handle that the driver accepts", call.out, call)


@requirement(f"{GET}.master-is-not-needed")
def test_master_is_not_needed(drm: Drm) -> None:
    master, other, note = drm.master(), drm.not_master(), "with a descriptor that is not DRM master"
    for connector in drm.connectors:
        call, as_master = with_enough_memory(drm.get(other, connector)), drm.get(master, connector)
        if as_master.result == vk.VK_SUCCESS:
            expect_result(call, vk.VK_SUCCESS, note=note)
            expect_equal(call.out, as_master.out, call, note)


@requirement(f"{GET}.unknown-connector-is-refused")
def test_unknown_connector_is_refused(drm: Drm) -> None:
    descriptor, last = drm.master(), max(drm.connectors)
    for connector in (0, last + (1 << 16), vk.UINT32_MAX):
        expect_result(with_enough_memory(drm.get(descriptor, connector)), vk.VK_ERROR_UNKNOWN)


@requirement(f"{GET}.foreign-descriptor-is-refused")
def test_get_refuses_foreign_descriptor(drm: Drm) -> None:
    connector = min(drm.connectors)
    # A driver that has seen the connector must still look at the descriptor.
    for _ in range(2):
        expect_refused_as_foreign(drm.get(drm.foreign(), connector))
        drm.get(drm.master(), connector)


@requirement(f"{ACQUIRE}.foreign-descriptor-is-refused")
def test_acquire_refuses_foreign_descriptor(drm: Drm) -> None:
    expect_refused_as_foreign(drm.acquire(drm.foreign(), drm.some_display()))


@requirement(f"{ACQUIRE}.master-is-needed")
def test_master_is_needed(drm: Drm) -> None:
    call = drm.acquire(drm.not_master(), drm.some_display())
    expect_result(call, vk.VK_ERROR_INITIALIZATION_FAILED, note="with a descriptor that is not DRM master")


@requirement(f"{ACQUIRE}.returns-listed-code")
def test_acquire_returns_listed_code(drm: Drm) -> None:
    expect_listed_result(drm.acquire(drm.master(), drm.some_display()))


@requirement(f"{ACQUIRE}.acquired-display-is-listed")
def test_acquired_display_is_listed(drm: Drm) -> None:
    display, _ = drm.acquired_display()
    expect_in(display, [entry.display for entry in displays_of(drm.gpu)])


@requirement(f"{RELEASE}.returns-listed-code")
def test_release_returns_listed_code(drm: Drm) -> None:
    call = drm.release(drm.acquired_display()[0])
    expect_listed_result(call)
    warn_if_failed(call)


@requirement(f"{RELEASE}.handle-stays-valid")
def test_handle_stays_valid(drm: Drm) -> None:
    display, _ = drm.acquired_display()
    require(is_accepted(drm.gpu, display), "the driver refuses the handle before it is released")
    names = [entry.displayName for entry in displays_of(drm.gpu) if entry.display == display]
    steady = [name for name in names if name is not None and current_name(name) == f'"{name}"']
    require_success(drm.release(display))
    accepted = is_accepted(drm.gpu, display)
    expect(accepted, "a handle that the driver still accepts", "accepted" if accepted else "refused")
    for name in steady:
        expect_equal(current_name(name), f'"{name}"', note="the display's name afterwards")


@requirement(f"{RELEASE}.display-can-be-acquired-again")
def test_display_can_be_acquired_again(drm: Drm) -> None:
    display, _ = drm.acquired_display()
    require_success(drm.release(display))
    expect_result(drm.acquire(drm.master(), display), vk.VK_SUCCESS, note="after the display was released")


@requirement(f"{RELEASE}.descriptor-stays-open")
def test_descriptor_stays_open(drm: Drm) -> None:
    display, descriptor = drm.acquired_display()
    require_success(drm.release(display))
    is_open = drm.is_open(descriptor)
    expect(is_open, "the application's descriptor still open", "open" if is_open else "the driver closed it")
