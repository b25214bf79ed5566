from vkverdict.testing import (
    Context,
    Out,
    PhysicalDevice,
    Surface,
    expect_none,
    expect_result,
    machine_lacks,
    new_surface,
    require,
    require_success,
    requirement,
    unwritten_in,
    vk,
)
from vkverdict.testing.core.loader import loader_answered, without_loader
from vkverdict.testing.surface import (
    CAPABILITIES2,
    PROTECTION,
    SUPPORT,
    chained_capabilities,
    family_indices,
    shared_handle,
)
from vkverdict.testing.swapchain import protected_device, try_swapchain
from vkverdict.testing.verbs import with_enough_memory


@requirement(f"{PROTECTION}.protected-swapchain-can-be-created")
def test_protected_swapchain_can_be_created(context: Context, surface: Surface) -> None:
    supported = chained_capabilities(surface, PROTECTION)[PROTECTION].supportsProtected
    require(supported == vk.VK_TRUE, "the surface does not support protected swapchains")
    device, surface = protected_device(surface.gpu), new_surface(context)
    require(
        chained_capabilities(surface, PROTECTION)[PROTECTION].supportsProtected,
        "this window has no protection",
    )
    require_success(try_swapchain(device, surface, 0))
    call = try_swapchain(device, surface, vk.VK_SWAPCHAIN_CREATE_PROTECTED_BIT_KHR)
    expect_result(with_enough_memory(call), vk.VK_SUCCESS)


def require_own_answer(context: Context) -> None:
    if loader_answered(context):
        machine_lacks("a way around the loader, which writes VK_FALSE before it asks the driver")


@without_loader
@requirement(f"{PROTECTION}.driver-answers-about-protection")
def test_driver_answers_about_protection(context: Context, surface: Surface) -> None:
    surface.gpu.require(PROTECTION)
    require_own_answer(context)
    call = require_success(surface.gpu.query(CAPABILITIES2, surface.info(), Out(chain=[PROTECTION])))
    expect_none(unwritten_in(call.outputs[PROTECTION].value, PROTECTION), "member left unwritten", call)


@without_loader
@requirement(f"{SUPPORT}.driver-answers-about-support")
def test_driver_answers_about_support(context: Context, gpu: PhysicalDevice) -> None:
    require_own_answer(context)
    for family in family_indices(gpu):
        call = require_success(gpu.query(SUPPORT, family, shared_handle(context, gpu), Out()))
        expect_none(
            unwritten_in(call.outputs["pSupported"].value, "pSupported"), "output left unwritten", call
        )
