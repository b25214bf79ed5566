from vkverdict.testing import (
    Context,
    Instance,
    Library,
    Out,
    PhysicalDevice,
    Surface,
    require,
    require_success,
    requirement,
    vk,
)
from vkverdict.testing.surface import CREATE_COMMANDS, create_info, shared_window
from vkverdict.testing.usage.invalid_calls import ValidationLayer

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
NO_SUCH_SURFACE = 0xBAD5_0000


@requirement(f"{MODES}.null-surface-needs-extension")
def test_null_surface_needs_extension(layer: ValidationLayer, gpu: PhysicalDevice) -> None:
    layer.expect_to_stop(gpu, vk.VK_NULL_HANDLE, Out(value=0), None)


@requirement(f"{MODES}.surface-handle-is-valid")
def test_surface_handle_is_valid(layer: ValidationLayer, gpu: PhysicalDevice) -> None:
    layer.expect_to_stop(gpu, NO_SUCH_SURFACE, Out(value=0), None)


@requirement(f"{MODES}.surface-is-supported")
def test_surface_is_supported(
    layer: ValidationLayer, context: Context, gpu: PhysicalDevice, platform: str
) -> None:
    info = create_info(gpu, platform, shared_window(context))
    surface = require_success(gpu.instance.call(CREATE_COMMANDS[platform], info, None, Out())).out
    context.defer(gpu.instance.call, "vkDestroySurfaceKHR", surface, None)
    families = range(len(gpu.queue_families()))
    supports = (
        gpu.call("vkGetPhysicalDeviceSurfaceSupportKHR", family, surface, Out()) for family in families
    )
    require(not any(require_success(call).out for call in supports), "the device supports the surface")
    layer.expect_to_stop(gpu, surface, Out(value=0), None)


@requirement(f"{MODES}.handles-share-an-instance")
def test_handles_share_an_instance(
    layer: ValidationLayer, context: Context, library: Library, surface: Surface
) -> None:
    layer.expect_to_stop(PhysicalDevice.of(Instance(library, context)), surface.handle, Out(value=0), None)


@requirement(f"{MODES}.count-pointer-is-valid")
def test_mode_count_pointer_is_valid(layer: ValidationLayer, surface: Surface) -> None:
    layer.expect_to_stop(surface.gpu, surface.handle, None, None)


@requirement("vkGetPhysicalDeviceDisplayPropertiesKHR.count-pointer-is-valid")
@requirement("vkGetPhysicalDeviceDisplayPlanePropertiesKHR.count-pointer-is-valid")
def test_count_pointer_is_valid(layer: ValidationLayer, gpu: PhysicalDevice) -> None:
    layer.expect_to_stop(gpu, None, None)
