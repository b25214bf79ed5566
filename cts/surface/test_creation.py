from dataclasses import replace

from vkverdict.testing import (
    UNWRITTEN,
    Context,
    PhysicalDevice,
    Surface,
    expect,
    expect_clean_failures,
    expect_listed_result,
    expect_none,
    expect_result,
    machine_lacks,
    require_new_process,
    require_success,
    requirement,
    vk,
    warn_if_failed,
)
from vkverdict.testing.contract.chains import unknown_input
from vkverdict.testing.core.loader import expect_provided, without_loader
from vkverdict.testing.surface import (
    CAPABILITIES,
    DESTROY,
    SUPPORT,
    SurfaceFactory,
    for_each_creation,
    handle_from,
    presentable,
    query_surface,
    require_own_surfaces,
)


@for_each_creation("VkSurfaceKHR.creation-gives-a-handle")
def test_creation_gives_a_handle(factory: SurfaceFactory, context: Context) -> None:
    call = factory.create()
    context.defer(factory.destroy, call)
    output = require_success(call).outputs["pSurface"]
    expect(output.value not in (UNWRITTEN, vk.VK_NULL_HANDLE), "a surface", output.value, call)
    expect_none(output.changed_before() + output.changed_after(), "changed bytes around pSurface", call)


@for_each_creation("VkResult.returns-listed-code")
def test_returns_listed_code(factory: SurfaceFactory, context: Context) -> None:
    call = factory.create()
    context.defer(factory.destroy, call)
    expect_listed_result(call)
    warn_if_failed(call)


@without_loader
@for_each_creation("valid-usage-for-structure-pointer-chains.unknown-structure-is-skipped")
def test_unknown_structure_is_skipped(factory: SurfaceFactory, context: Context) -> None:
    factory.destroy(require_success(factory.create()))
    call = factory.create(chain=unknown_input(factory.gpu))
    context.defer(factory.destroy, call)
    # Current loaders copy the create info, and refuse a chain that they cannot copy.
    if call.failed and context.session.entry_points.is_loader:
        machine_lacks(
            f"a loader that passes on an unknown structure ({call.result!r}; --loader none asks the driver)"
        )
    expect_result(call, vk.VK_SUCCESS)


@without_loader
@for_each_creation("PFN_vkAllocationFunction.failed-allocation-is-clean")
def test_failed_allocation_is_clean(factory: SurfaceFactory) -> None:
    expect_clean_failures(factory.gpu, factory.create, factory.destroy)


@for_each_creation("vkGetInstanceProcAddr.command-is-provided")
@requirement(f"{DESTROY}.command-is-provided")
def test_command_is_provided(context: Context, gpu: PhysicalDevice, command: str) -> None:
    require_own_surfaces(gpu, command)
    expect_provided(context, gpu.instance, command)


@requirement(f"{DESTROY}.null-handle-is-ignored")
def test_null_handle_is_ignored(surface: Surface) -> None:
    require_own_surfaces(surface.gpu, DESTROY)
    surface.capabilities()
    surface.gpu.instance.call(DESTROY, vk.VK_NULL_HANDLE, None)
    (call,) = query_surface(CAPABILITIES, surface)
    expect_result(call, vk.VK_SUCCESS, note="after VK_NULL_HANDLE was destroyed")


@requirement(f"{DESTROY}.native-surface-survives")
def test_native_surface_survives(factory: SurfaceFactory, context: Context, platform: str) -> None:
    # Destroying an earlier case's surface may already have broken the whole process.
    require_new_process(context)
    first = require_success(factory.create())
    try:
        before = presentable(factory.gpu, platform, handle_from(first), factory.window)
        before.capabilities()
    finally:
        factory.destroy(first)
    second, note = factory.create(), "after an earlier surface on the same target was destroyed"
    context.defer(factory.destroy, second)
    expect_result(second, vk.VK_SUCCESS, note=note)
    for command in (SUPPORT, CAPABILITIES):
        (call,) = query_surface(command, replace(before, handle=handle_from(second)))
        expect_result(call, vk.VK_SUCCESS, note=note)
