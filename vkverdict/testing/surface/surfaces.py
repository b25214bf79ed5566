"""A real surface on the case's platform."""

from dataclasses import dataclass
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.arguments import Frame
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.catalogue.model import SURFACELESS
from vkverdict.results.model import SurfaceUse
from vkverdict.testing.contract.arrays import ArrayQuery, fetch
from vkverdict.testing.contract.values import query_value
from vkverdict.testing.core.context import Context, Scope, Session
from vkverdict.testing.core.platforms import CREATE_COMMANDS as CREATE_COMMANDS
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.display.displays import display_surface_info
from vkverdict.testing.verbs import blocked, driver_lacks, machine_lacks, require, require_success
from vkverdict.window_systems.desktops import connect
from vkverdict.window_systems.glfw import NoWindowError, Window
from vkverdict.window_systems.servers import DESKTOPS
from vkverdict.window_systems.win32 import Win32Window

_MAX_FAMILIES = 32
# VkIcdWsiPlatform, from the loader's interface to drivers.
_ICD_PLATFORMS = {"wayland": 1, "win32": 2, "xcb": 3, "xlib": 4, "display": 8, "headless": 9}


@dataclass(frozen=True)
class Surface:
    """A surface that the device can present to. For `surfaceless` the handle is VK_NULL_HANDLE."""

    gpu: PhysicalDevice
    platform: str
    handle: int
    window: Window | None = None
    family: int = 0
    """The first queue family that can present to it."""

    @classmethod
    def provide(cls, context: Context) -> "Surface":
        """Shared between cases: one that resizes the window or makes a swapchain calls `new_surface`."""
        gpu, platform = context.get(PhysicalDevice), context.platform
        return (
            cls(gpu, platform, vk.VK_NULL_HANDLE) if platform == SURFACELESS else shared_surface(context, gpu)
        )

    def info(self, mode: int | None = None) -> Struct:
        """The argument of the `2` queries, for one present mode or for none."""
        info = Struct("VkPhysicalDeviceSurfaceInfo2KHR", surface=self.handle)
        return info if mode is None else info.but(pNext=[Struct("VkSurfacePresentModeKHR", presentMode=mode)])

    def argument_for(self, command: str) -> Any:
        takes_info = any(field.name == "pSurfaceInfo" for field in registry.command(command).parameters)
        return self.info() if takes_info else self.handle

    def capabilities(self) -> Struct:
        found: Struct = query_value(self.gpu, "vkGetPhysicalDeviceSurfaceCapabilitiesKHR", self.handle).out
        return found

    def formats(self) -> list[Struct]:
        return fetch(self.gpu, "vkGetPhysicalDeviceSurfaceFormatsKHR", self.handle)

    def present_modes(self) -> list[Any]:
        return fetch(self.gpu, "vkGetPhysicalDeviceSurfacePresentModesKHR", self.handle)


def shared_handle(context: Context, gpu: PhysicalDevice) -> Handle:
    """The shared surface of the device's instance, whether or not the device can present to it."""
    platform, scope = context.platform, gpu.instance.scope
    gpu.instance.require_command(CREATE_COMMANDS[platform])
    handle = scope.keep((Handle, platform), lambda: _create(gpu, platform, shared_window(context), scope))
    gpu.session.note_surface(SurfaceUse.CREATED)
    return handle


def shared_surface(context: Context, gpu: PhysicalDevice) -> Surface:
    handle = shared_handle(context, gpu)
    surface = gpu.instance.scope.keep(
        (Surface, context.platform),
        lambda: presentable(gpu, context.platform, handle, shared_window(context)),
    )
    gpu.session.note_surface(SurfaceUse.PRESENTABLE)
    return surface


def new_surface(context: Context, size: tuple[int, int] = (96, 64), visible: bool = False) -> Surface:
    """A surface on its own window. Both are destroyed when the case ends."""
    return another_surface(context, context.get(PhysicalDevice), context.platform, context, size, visible)


def another_surface(
    context: Context,
    gpu: PhysicalDevice,
    platform: str,
    owner: Scope,
    size: tuple[int, int] = (48, 80),
    visible: bool = False,
) -> Surface:
    """As `new_surface`, for any device and platform. `owner` destroys the surface and the window."""
    gpu.instance.require_command(CREATE_COMMANDS[platform])
    window = new_window(context.session, platform, owner, size, visible)
    return presentable(gpu, platform, _create(gpu, platform, window, owner), window)


def shared_window(context: Context) -> Window | None:
    session, platform = context.session, context.platform
    key = (Window, DESKTOPS.get(platform))
    return session.scope.keep(key, lambda: new_window(session, platform, Scope(), (96, 64), False))


def new_window(
    session: Session, platform: str, owner: Scope, size: tuple[int, int], visible: bool
) -> Window | None:
    """None on a platform that has no windows."""
    system = DESKTOPS.get(platform)
    if not system:
        return None
    if system in session.missing_servers:
        machine_lacks(session.missing_servers[system])
    try:
        if system not in session.desktops:
            session.desktops[system] = connect(system, session.journal)
        window = session.desktops[system].window(size, visible)
    except NoWindowError as error:
        session.window_problem = str(error)
        machine_lacks(str(error))
    owner.defer(window.close)
    return window


def create_info(gpu: PhysicalDevice, platform: str, window: Window | None) -> Struct:
    if not window:
        return (
            display_surface_info(gpu) if platform == "display" else Struct("VkHeadlessSurfaceCreateInfoEXT")
        )
    if isinstance(window, Win32Window):
        return Struct("VkWin32SurfaceCreateInfoKHR", hinstance=window.instance, hwnd=window.native)
    if platform == "wayland":
        return Struct("VkWaylandSurfaceCreateInfoKHR", display=window.desktop.display, surface=window.native)
    if platform == "xlib":
        return Struct("VkXlibSurfaceCreateInfoKHR", dpy=window.desktop.display, window=window.native)
    try:
        return Struct(
            "VkXcbSurfaceCreateInfoKHR", connection=window.desktop.xcb_connection(), window=window.native
        )
    except NoWindowError as error:
        machine_lacks(str(error))


def _create(gpu: PhysicalDevice, platform: str, window: Window | None, owner: Scope) -> Handle:
    return create_surface(gpu, platform, create_info(gpu, platform, window), owner)


def create_surface(
    gpu: PhysicalDevice, platform: str, info: Struct, owner: Scope, is_second: bool = False
) -> Handle:
    instance, command = gpu.instance, CREATE_COMMANDS[platform]
    if instance.dispatch.has(command):
        call = instance.call(command, info, None, Out())
        require(
            not (is_second and call.result == vk.VK_ERROR_NATIVE_WINDOW_IN_USE_KHR),
            "the window takes one surface",
        )
        handle = handle_from(call)
        if instance.dispatch.has("vkDestroySurfaceKHR"):
            owner.defer(instance.call, "vkDestroySurfaceKHR", handle, None)
    else:
        memory = _icd_surface(platform, info)
        owner.defer(ffi.release, memory)
        handle = Handle(number(memory), "VkSurfaceKHR")
    handle.label = f"{platform} surface"
    return handle


def handle_from(creation: Call) -> Handle:
    handle: Handle = require_success(creation).out
    return handle or blocked(
        f"{creation.command} gave VK_NULL_HANDLE", kind="no-surface", command=creation.command
    )


def _icd_surface(platform: str, info: Struct) -> Any:
    """A driver may leave surfaces to the loader. A VkIcdSurface is the platform, then the info."""
    members = Frame().packed(info.struct_name, info)[
        ffi.offsetof("VkXcbSurfaceCreateInfoKHR", "connection") :
    ]
    header = bytes(ffi.buffer(ffi.new("int32_t *", _ICD_PLATFORMS[platform])))
    return ffi.new("char[]", header.ljust(ffi.sizeof("void *"), b"\0") + members)


def family_indices(gpu: PhysicalDevice) -> range:
    """Limited to the count from a NULL query, because valid usage refers to that count."""

    def count() -> int:
        claimed = ArrayQuery(gpu, "vkGetPhysicalDeviceQueueFamilyProperties").ask(None).count
        return min(claimed or _MAX_FAMILIES, len(gpu.queue_families()), _MAX_FAMILIES)

    # The validation layer allows only the families that it has seen counted on this instance.
    scope = gpu.instance.scope if gpu.session.settings.validation else gpu.session.scope
    return range(scope.keep(("family count", gpu.session.device_index), count))


def presentable(gpu: PhysicalDevice, platform: str, handle: Handle, window: Window | None) -> Surface:
    if window and (lacking := gpu.session.unfit_servers.get(window.desktop.system)):
        gpu.session.note_surface(SurfaceUse.UNSUPPORTED)
        machine_lacks(lacking)
    for family in family_indices(gpu):
        call = require_success(gpu.call("vkGetPhysicalDeviceSurfaceSupportKHR", family, handle, Out()))
        if call.out:
            handle.prepared_by = (call.entry,)
            gpu.session.note_surface(SurfaceUse.PRESENTABLE)
            return Surface(gpu, platform, handle, window, family)
    gpu.session.note_surface(SurfaceUse.UNSUPPORTED)
    driver_lacks(f"a queue family that can present to this {platform} surface")
