from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.testing.cases import requirement
from vkverdict.testing.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.instances import Instance, Library
from vkverdict.testing.misuse import Layer
from vkverdict.testing.surfaces import CREATE_COMMANDS, Surface, create_info, shared_window
from vkverdict.testing.verbs import require, require_success

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
NO_SUCH_SURFACE = 0xBAD5_0000


@requirement(f"{MODES}.null-surface-needs-extension")
def test_null_surface_needs_extension(layer: Layer, gpu: PhysicalDevice) -> None:
    layer.expect_to_stop(gpu, vk.VK_NULL_HANDLE, Out(value=0), None)


@requirement(f"{MODES}.surface-handle-is-valid")
def test_surface_handle_is_valid(layer: Layer, gpu: PhysicalDevice) -> None:
    layer.expect_to_stop(gpu, NO_SUCH_SURFACE, Out(value=0), None)


@requirement(f"{MODES}.surface-is-supported")
def test_surface_is_supported(layer: Layer, context: Context, gpu: PhysicalDevice, platform: str) -> None:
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
    layer: Layer, context: Context, library: Library, surface: Surface
) -> None:
    layer.expect_to_stop(PhysicalDevice.of(Instance(library, context)), surface.handle, Out(value=0), None)


@requirement(f"{MODES}.count-pointer-is-valid")
def test_mode_count_pointer_is_valid(layer: Layer, surface: Surface) -> None:
    layer.expect_to_stop(surface.gpu, surface.handle, None, None)


@requirement("vkGetPhysicalDeviceDisplayPropertiesKHR.count-pointer-is-valid")
@requirement("vkGetPhysicalDeviceDisplayPlanePropertiesKHR.count-pointer-is-valid")
def test_count_pointer_is_valid(layer: Layer, gpu: PhysicalDevice) -> None:
    layer.expect_to_stop(gpu, None, None)
