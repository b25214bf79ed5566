from itertools import combinations

from cts.contract import ARRAY_CONTRACT
from cts.contract.values import VALUE_CONTRACT
from vkverdict.testing import (
    PLATFORMS,
    PhysicalDevice,
    Struct,
    Surface,
    Targets,
    expect,
    expect_equal,
    expect_none,
    fetch,
    query_value,
    require,
    require_some,
    requirement,
    rerun_if,
    vk,
    warn_unless,
)
from vkverdict.testing.surface import (
    GROUP_CAPABILITIES,
    GROUP_MODES,
    GROUP_MODES2,
    RECTANGLES,
    group_device,
    written,
)

PAGE = "VkDeviceGroupPresentCapabilitiesKHR"
LOCAL = vk.VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR
MAY_CHANGE = "the page says that the answer may change"
NOT_INVARIANT = dict.fromkeys(
    ["results-are-invariant", "first-query-needs-no-other", "short-query-leaves-no-trace"], MAY_CHANGE
)


def is_alone_in_its_group(gpu: PhysicalDevice) -> bool:
    instance, command = gpu.instance, "vkEnumeratePhysicalDeviceGroups"
    if len(instance.physical_devices()) == 1:
        return True
    groups = fetch(instance, command if instance.has(command) else f"{command}KHR")
    return any(group.physicalDevices == (gpu.handle,) for group in groups)


def group_capabilities(gpu: PhysicalDevice) -> Struct:
    found: Struct = written(query_value(group_device(gpu, GROUP_CAPABILITIES), GROUP_CAPABILITIES).out)
    return found


def surface_modes(surface: Surface, command: str) -> int:
    modes: int = query_value(group_device(surface.gpu, command), command, surface.argument_for(command)).out
    return modes


def overlap(one: Struct, other: Struct) -> bool:
    def on_axis(start: str, length: str) -> bool:
        spans = [(getattr(rect.offset, start), getattr(rect.extent, length)) for rect in (one, other)]
        return bool(max(at for at, _ in spans) < min(at + extent for at, extent in spans))

    return on_axis("x", "width") and on_axis("y", "height")


@VALUE_CONTRACT.row(GROUP_CAPABILITIES)
def test_capabilities_contract(gpu: PhysicalDevice, command: str) -> Targets:
    return [(group_device(gpu, command),)]


@VALUE_CONTRACT.row(
    GROUP_MODES, GROUP_MODES2, platforms=PLATFORMS, without={"results-are-invariant": MAY_CHANGE}
)
def test_modes_contract(surface: Surface, command: str) -> Targets:
    return [(group_device(surface.gpu, command), surface.argument_for(command))]


@ARRAY_CONTRACT.row(RECTANGLES, platforms=PLATFORMS, may_change=True, without=NOT_INVARIANT)
def test_rectangles_contract(surface: Surface) -> Targets:
    return [(surface.gpu, surface.handle)]


@requirement(f"{PAGE}.presenter-presents-its-own-images")
def test_presenter_presents_its_own_images(gpu: PhysicalDevice) -> None:
    masks = group_capabilities(gpu).presentMask
    odd = [
        f"presentMask[{index}] = {mask:#x}"
        for index, mask in enumerate(masks)
        if mask and not mask >> index & 1
    ]
    expect_none(odd, "mask that lacks its own device's bit")
    warn_unless(masks[0] <= 1 and not any(masks[1:]), "no bit or mask for a device that is not there", masks)


@requirement(f"{PAGE}.presenting-device-has-a-mask")
def test_presenting_device_has_a_mask(surface: Surface) -> None:
    mask = group_capabilities(surface.gpu).presentMask[0]
    expect(mask, "presentMask[0] other than 0, since the device can present", mask)


@requirement(f"{PAGE}.local-mode-is-supported")
def test_local_mode_is_supported(gpu: PhysicalDevice) -> None:
    modes = group_capabilities(gpu).modes
    expect(modes & LOCAL, f"modes with {LOCAL!r}", modes)


@requirement(f"{PAGE}.single-device-has-only-local-mode")
def test_single_device_has_only_local_mode(gpu: PhysicalDevice) -> None:
    require(is_alone_in_its_group(gpu), "the device's group has several physical devices")
    modes = group_capabilities(gpu).modes
    expect(not modes & ~LOCAL, f"no mode other than {LOCAL!r}", modes)


@requirement(f"{GROUP_MODES}.modes-are-among-the-groups")
def test_modes_are_among_the_groups(surface: Surface, command: str) -> None:
    offered, modes = group_capabilities(surface.gpu).modes, surface_modes(surface, command)
    expect(not modes & ~offered, f"no mode other than {offered!r}", modes)


@requirement(f"{GROUP_MODES2}.agrees-with-first-form")
def test_agrees_with_first_form(surface: Surface) -> None:
    first = surface_modes(surface, GROUP_MODES)
    rerun_if(lambda: surface_modes(surface, GROUP_MODES) != first, "the surface's modes changed")
    expect_equal(surface_modes(surface, GROUP_MODES2), first, note=f"compared with {GROUP_MODES}")


@requirement(f"{RECTANGLES}.rectangles-do-not-overlap")
def test_rectangles_do_not_overlap(surface: Surface) -> None:
    rectangles = written(fetch(surface.gpu, RECTANGLES, surface.handle, may_change=True))
    pairs = combinations(require_some(rectangles, "the list is empty")[:256], 2)
    expect_none([pair for pair in pairs if overlap(*pair)], "rectangles that overlap")
