"""The lists of extensions can be used as they are."""

from vkverdict.testing import (
    Call,
    Context,
    Instance,
    Library,
    PhysicalDevice,
    expect,
    expect_none,
    requirement,
    vk,
)
from vkverdict.testing.core.dependencies import unmet_dependencies
from vkverdict.testing.core.loader import without_loader
from vkverdict.testing.surface import another_surface


@without_loader
@requirement("extension-dependencies.dependencies-are-supported")
def test_dependencies_are_supported(library: Library, gpu: PhysicalDevice, command: str) -> None:
    if command == "vkEnumerateInstanceExtensionProperties":
        unmet = unmet_dependencies(library.extensions, library.available | library.supported_extensions())
    else:
        unmet = unmet_dependencies(gpu.extensions, gpu.supported())
    offenders = [f"{name}, which needs {needs}" for name, needs in unmet.items()]
    expect_none(offenders, "extensions without what they depend on")


@requirement("vkCreateInstance.offered-extensions-are-enabled")
def test_offered_extensions_are_enabled(context: Context, library: Library, platform: str) -> None:
    def expect_accepted(call: Call) -> None:
        refusal = vk.VK_ERROR_EXTENSION_NOT_PRESENT
        expect(call.result != refusal, f"not {refusal!r}", call.result, call)

    instance = Instance(library.without(frozenset()), context, check=expect_accepted)
    another_surface(context, PhysicalDevice.of(instance), platform, context)
