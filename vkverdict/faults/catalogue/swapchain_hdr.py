"""Simulates HDR metadata and local dimming on a driver that has neither, and injects faults into them."""

from collections.abc import Callable
from ctypes import c_void_p
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, load
from vkverdict.api.values import Struct
from vkverdict.faults.model import Hook, Injection, register, register_absent
from vkverdict.faults.raw_swapchains import CREATE, PRESENT, answer_present, record_create, state_of
from vkverdict.faults.raw_windows import WAYLAND_HOOKS, fake_requests, wayland_window_of
from vkverdict.faults.simulations.fake_extension import BASIC_CASES, FakeExtension, filling, hidden, stacked
from vkverdict.testing.surface.queries import CAPABILITIES2
from vkverdict.testing.swapchain.hdr import (
    DIMMING_SUPPORT,
    SET_DIMMING,
    SET_METADATA,
    VIVID_FEATURE,
    as_requests,
)
from vkverdict.window_systems.wayland import libwayland

_SET_BUFFER_SCALE = 8
_CASES = (f"{SET_METADATA}.*", f"{SET_DIMMING}.*", BASIC_CASES)


def _set_metadata(device: int, count: int, swapchains: Any, metadata: Any) -> None:
    for entry in range(count):
        state_of(swapchains[entry]).notes["metadata"] = load(metadata + entry, "VkHdrMetadataEXT")


def _create(real: Any, device: int, info: Any, *rest: Any) -> int:
    with hidden(info, "VkSwapchainDisplayNativeHdrCreateInfoAMD"):
        return record_create(real, device, info, *rest)


def _describe(window: c_void_p, metadata: Struct | None) -> None:
    creator, extension = "wp_image_description_creator_params_v1#9001", "wp_color_management_surface_v1#9003"
    requests, surface = as_requests(metadata) if metadata else {}, libwayland().wl_proxy_get_id(window)
    fake_requests(
        f"wp_color_manager_v1#9000.create_parametric_creator(new id {creator})",
        *(f"{creator}.{name}({', '.join(map(str, numbers))})" for name, numbers in requests.items()),
        f"{creator}.create(new id wp_image_description_v1#9002)",
        f"wp_color_manager_v1#9000.get_surface(new id {extension}, wl_surface#{surface})",
        f"{extension}.set_image_description(wp_image_description_v1#9002, 0)",
    )


def _present(real: Any, queue: int, info: Any) -> int:
    for swapchain in map(state_of, info.pSwapchains[0 : info.swapchainCount]):
        if swapchain.notes.get("is lost"):
            return answer_present(info, vk.VK_ERROR_SURFACE_LOST_KHR)
        if pointer := swapchain.notes.pop("pointer", None):
            swapchain.notes["metadata"] = load(pointer, "VkHdrMetadataEXT")
        if (window := wayland_window_of(swapchain)) and "metadata" in swapchain.notes:
            _describe(window.surface, swapchain.notes["metadata"])
    return int(real(queue, info))


_HOOKS = stacked(
    FakeExtension(
        ("VK_EXT_hdr_metadata", "VK_HUAWEI_hdr_vivid", "VK_AMD_display_native_hdr"),
        VIVID_FEATURE,
        {SET_METADATA: _set_metadata, SET_DIMMING: lambda *_: None},
    ).hooks(),
    {CAPABILITIES2: filling(Struct(DIMMING_SUPPORT, localDimmingSupport=vk.VK_TRUE)), **WAYLAND_HOOKS},
    {CREATE: _create},
    {PRESENT: _present},
)
_SUMMARY = "HDR metadata, HDR Vivid and local dimming are offered."
register(Injection("hdr-simulated", _SUMMARY, hooks=_HOOKS, reaches=_CASES))
register_absent(SET_METADATA, also=_HOOKS)


def hdr_fault(name: str, command: str, breaks: str) -> Callable[[Hook], Hook]:
    def add(hook: Hook) -> Hook:
        register(
            Injection(name, hook.__doc__ or "", breaks, stacked({command: hook}, _HOOKS), reaches=_CASES)
        )
        return hook

    return add


@hdr_fault("unknown-luminance-is-protocol-error", SET_METADATA, f"{SET_METADATA}.metadata-is-accepted")
def protocol_error(real: Any, device: int, count: int, swapchains: Any, metadata: Any) -> None:
    """A maxLuminance of 0 goes to the compositor in a request that forbids it."""
    if not metadata.maxLuminance and (window := wayland_window_of(state_of(swapchains[0]))):
        libwayland().wl_proxy_marshal(window.surface, _SET_BUFFER_SCALE, 0)
    real(device, count, swapchains, metadata)


@hdr_fault(
    "retired-metadata-ends-successor", SET_METADATA, f"{SET_METADATA}.several-swapchains-take-metadata"
)
def retired(real: Any, device: int, count: int, swapchains: Any, metadata: Any) -> None:
    """A retired swapchain in the array makes the others lose their surfaces."""
    every = list(map(state_of, swapchains[0:count]))
    for swapchain in every:
        swapchain.notes["is lost"] = any(one.retired for one in every)


@hdr_fault("first-metadata-for-all", SET_METADATA, f"{SET_METADATA}.compositor-gets-the-metadata")
def first_for_all(real: Any, device: int, count: int, swapchains: Any, metadata: Any) -> None:
    """Every swapchain gets pMetadata[0]."""
    for entry in range(count):
        real(device, 1, swapchains + entry, metadata)


@hdr_fault("metadata-lasts-one-frame", PRESENT, f"{SET_METADATA}.compositor-gets-the-metadata")
def one_frame(real: Any, queue: int, info: Any) -> int:
    """A present clears the metadata that it has applied."""
    result = int(real(queue, info))
    state_of(info.pSwapchains[0]).notes["metadata"] = None
    return result


@hdr_fault("metadata-pointer-is-kept", SET_METADATA, f"{PRESENT}.arguments-are-not-kept")
def pointer_kept(real: Any, device: int, count: int, swapchains: Any, metadata: Any) -> None:
    """The metadata is read from the application's memory when the present comes."""
    state_of(swapchains[0]).notes["pointer"] = metadata


@hdr_fault("dynamic-metadata-required", SET_METADATA, f"{SET_METADATA}.dynamic-metadata-is-accepted")
def dynamic_required(real: Any, device: int, count: int, swapchains: Any, metadata: Any) -> None:
    """A swapchain that has had dynamic metadata loses its surface when it gets static metadata only."""
    notes = state_of(swapchains[0]).notes
    is_dynamic = bool(chained(metadata, "VkHdrVividDynamicMetadataHUAWEI"))
    notes["is lost"], notes["was dynamic"] = notes.get("was dynamic") and not is_dynamic, is_dynamic


@hdr_fault("local-dimming-loses-surface", SET_DIMMING, f"{SET_DIMMING}.local-dimming-can-be-set")
def dimming_loses_surface(real: Any, device: int, swapchain: int, enable: int) -> None:
    """Turning local dimming off makes the swapchain lose its surface."""
    state_of(swapchain).notes["is lost"] = not enable
