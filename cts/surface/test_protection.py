from vkverdict.testing import (
    Context,
    Surface,
    expect_result,
    new_surface,
    require,
    require_success,
    requirement,
    vk,
)
from vkverdict.testing.surface import PROTECTION, chained_capabilities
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
