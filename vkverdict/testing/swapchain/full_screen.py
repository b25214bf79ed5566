"""VK_EXT_full_screen_exclusive, on a Win32 window."""

from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.surface.queries import CAPABILITIES2
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import require_success
from vkverdict.window_systems.win32 import Win32Window, monitor_area

ACQUIRE, RELEASE = "vkAcquireFullScreenExclusiveModeEXT", "vkReleaseFullScreenExclusiveModeEXT"
EXTENSION, SUPPORT = "VK_EXT_full_screen_exclusive", "VkSurfaceCapabilitiesFullScreenExclusiveEXT"
PREFERENCE, MONITOR = "VkSurfaceFullScreenExclusiveInfoEXT", "VkSurfaceFullScreenExclusiveWin32InfoEXT"


class FullScreenWsi(Wsi):
    more_extensions = (EXTENSION,)

    def preference_chain(self, preference: int) -> list[Struct]:
        """The pNext chain for a query or for a swapchain."""
        assert isinstance(self.surface.window, Win32Window)
        return [
            Struct(PREFERENCE, fullScreenExclusive=preference),
            Struct(MONITOR, hmonitor=self.surface.window.monitor),
        ]

    def fill_monitor(self) -> None:
        """A swapchain that is to get exclusive access needs the monitor's extent."""
        assert isinstance(self.window, Win32Window)
        corner, size = monitor_area(self.window.monitor)
        self.window.show(corner)
        self.resize(size)

    def can_be_exclusive(self, chain: list[Struct]) -> bool:
        call = self.surface.gpu.call(
            CAPABILITIES2, self.surface.info().but(pNext=chain), Out(chain=[SUPPORT])
        )
        return bool(require_success(call)[SUPPORT].fullScreenExclusiveSupported == vk.VK_TRUE)
