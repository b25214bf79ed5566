"""Faults on Win32 windows, and in a simulation of full-screen exclusive access."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, copy_of, number
from vkverdict.api.values import Struct
from vkverdict.faults.model import Injection, register
from vkverdict.faults.raw_swapchains import ACQUIRE as ACQUIRE_IMAGE
from vkverdict.faults.raw_swapchains import CREATE, swapchain_fault
from vkverdict.faults.simulations.fake_extension import FakeExtension, filling, hidden, stacked
from vkverdict.testing.surface.queries import CAPABILITIES2
from vkverdict.testing.swapchain.full_screen import ACQUIRE, EXTENSION, MONITOR, PREFERENCE, RELEASE, SUPPORT
from vkverdict.window_systems.win32 import is_minimized, monitor_area

_windows: list[int] = []


def _record_window(real: Any, instance: int, info: Any, *rest: Any) -> int:
    _windows.append(number(info.hwnd))
    return int(real(instance, info, *rest))


@swapchain_fault(
    "minimized-window-starves",
    ACQUIRE_IMAGE,
    breaks="minimized-window-comes-back",
    also={"vkCreateWin32SurfaceKHR": _record_window},
)
def starves(real: Any, *arguments: Any) -> int:
    """No image comes back from a minimized window."""
    return vk.VK_TIMEOUT if any(map(is_minimized, _windows)) else int(real(*arguments))


def _needs_another_extent(info: Any, asked: Any) -> bool:
    if asked.fullScreenExclusive != vk.VK_FULL_SCREEN_EXCLUSIVE_APPLICATION_CONTROLLED_EXT:
        return False
    _, size = monitor_area(number(chained(info, MONITOR).hmonitor))
    return size != (info.imageExtent.width, info.imageExtent.height)


def _simulation(
    name: str, summary: str, breaks: str = "", refused: int = -1, second: int = vk.VK_SUCCESS
) -> None:
    attempts: list[int] = []

    def acquire(device: int, swapchain: int) -> int:
        attempts.append(swapchain)
        return second if len(attempts) % 2 == 0 else vk.VK_SUCCESS

    def hide_structures(real: Any, handle: int, info: Any, *rest: Any) -> int:
        asked = chained(info, PREFERENCE) if len(rest) > 1 else None
        if asked and (asked.fullScreenExclusive == refused or _needs_another_extent(info, asked)):
            return vk.VK_ERROR_INITIALIZATION_FAILED
        with hidden(info := copy_of(info), PREFERENCE), hidden(info, MONITOR):
            return int(real(handle, info, *rest))

    commands = {ACQUIRE: acquire, RELEASE: lambda *_: vk.VK_SUCCESS}
    support = filling(Struct(SUPPORT, fullScreenExclusiveSupported=vk.VK_TRUE))
    hooks = stacked(
        FakeExtension((EXTENSION,), [], commands).hooks(),
        {CAPABILITIES2: support},
        {CAPABILITIES2: hide_structures, CREATE: hide_structures},
    )
    register(Injection(name, summary, breaks, hooks))


_simulation(
    "full-screen-cannot-be-disallowed",
    "A swapchain that disallows exclusive access is refused.",
    f"{CREATE}.preference-is-accepted",
    refused=vk.VK_FULL_SCREEN_EXCLUSIVE_DISALLOWED_EXT,
)
_simulation(
    "full-screen-is-given-once",
    "Acquiring exclusive access again after a release gives an error that the command does not have.",
    f"{ACQUIRE}.access-is-given-or-refused",
    second=vk.VK_ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT,
)
