"""The commands that create and destroy surfaces, for the cases that judge them."""

from dataclasses import dataclass
from functools import partial

from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing.cases import requirement
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.surfaces import CREATE_COMMANDS, create_info, new_window
from vkverdict.testing.verbs import driver_lacks
from vkverdict.window_systems.glfw import Window

DESTROY = "vkDestroySurfaceKHR"


@dataclass(frozen=True)
class SurfaceFactory:
    """Makes surfaces on a window of the case's own."""

    gpu: PhysicalDevice
    command: str
    window: Window | None
    info: Struct

    @classmethod
    def provide(cls, context: Context) -> "SurfaceFactory":
        gpu, platform = context.get(PhysicalDevice), context.platform
        command = CREATE_COMMANDS[platform]
        gpu.instance.require_command(command)
        require_own_surfaces(gpu, command)
        window = new_window(context.session, platform, context, (96, 64), False)
        return cls(gpu, command, window, create_info(gpu, platform, window))

    def create(self, allocator: Struct | None = None, chain: Struct | None = None) -> Call:
        info = self.info.but(pNext=chain) if chain else self.info
        return self.gpu.instance.call(self.command, info, allocator, Out())

    def destroy(self, creation: Call, allocator: Struct | None = None) -> None:
        """Destroys the surface, if that call gave one."""
        handle = creation.outputs["pSurface"].value
        if not creation.failed and handle is not UNWRITTEN:
            self.gpu.instance.call(DESTROY, handle, allocator)


def require_own_surfaces(gpu: PhysicalDevice, command: str) -> None:
    """A driver may leave a platform's surfaces to the loader, but must destroy those that it creates."""
    instance = gpu.instance
    creations = CREATE_COMMANDS.values() if command == DESTROY else [command]
    if not gpu.session.entry_points.is_loader and not any(
        instance.has(name) and instance.dispatch.has(name) for name in creations
    ):
        driver_lacks("surfaces of its own, which it may leave to the loader")


for_each_creation = partial(requirement, by_platform=CREATE_COMMANDS)
