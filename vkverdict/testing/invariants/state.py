"""What the calls so far have shown of each surface, swapchain and image. All numbers are plain ints."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import Listed
from vkverdict.api.values import Struct

SUCCESS, NOT_READY, TIMEOUT = int(vk.VK_SUCCESS), int(vk.VK_NOT_READY), int(vk.VK_TIMEOUT)
SUBOPTIMAL, OUT_OF_DATE = int(vk.VK_SUBOPTIMAL_KHR), int(vk.VK_ERROR_OUT_OF_DATE_KHR)
USABLE = (SUCCESS, SUBOPTIMAL)
NO_MEMORY = (int(vk.VK_ERROR_OUT_OF_HOST_MEMORY), int(vk.VK_ERROR_OUT_OF_DEVICE_MEMORY))


@dataclass(eq=False, slots=True)
class SurfaceState:
    platform: str = ""
    window: int | None = None
    """The window's number in the journal."""
    changes: int = 0
    """How often the case has changed the window, as by resizing or hiding it."""
    is_closed: bool = False
    capabilities: Struct | None = None
    """The latest answer."""
    counts: dict[str, int] = field(default_factory=dict)
    """By command, the latest count from a query with no array."""
    refresh_rate: int = 0
    """In millihertz, for a display surface."""
    suboptimal_swapchains: int = 0
    """How many in a row have been suboptimal for no reason."""


@dataclass(eq=False, slots=True)
class SwapchainState:
    surface: SurfaceState
    min_image_count: int = 0
    is_shared: bool = False
    fits: bool = False
    """It was created with the surface's extent and transform."""
    is_retired: bool = False
    images: Listed = field(default_factory=Listed)
    """From the latest call that listed them all."""
    counts: dict[str, int] = field(default_factory=dict)
    held: dict[int, Call] = field(default_factory=dict)
    """By index, the call that acquired the image."""
    out_of_date: tuple[Call, int] | None = None
    """The first call that said so, and the surface's `changes` at that time."""
    presents: int = 0
    suboptimal_presents: int = 0
    last_id: int = 0
    """The highest present id that a present has begun with."""
    completed: tuple[int, Call] | None = None
    """The highest present id that a wait has found complete, and that wait."""

    @property
    def is_undisturbed(self) -> bool:
        """The case has given the driver no reason to find fault with it."""
        return self.fits and not (self.is_retired or self.surface.changes)


class Due(NamedTuple):
    """A fence or semaphore that a call must signal."""

    handle: int
    requirement: str
    call: Call
    platform: str


def member(structure: Any, name: str, default: Any = 0) -> Any:
    """Of an input, in which a member that is left out is zero."""
    return structure.members.get(name) or default if isinstance(structure, Struct) else default


def links(structure: Struct) -> Iterator[Struct]:
    """The structures in an input's pNext chain."""
    following = member(structure, "pNext", ())
    for link in following if isinstance(following, list | tuple) else [following]:
        if isinstance(link, Struct):
            yield link
            yield from links(link)


def chained(structure: Struct, name: str) -> list[Any]:
    """The array of that name in an input's chain, which has an element for each swapchain. Or none."""
    if not member(structure, "pNext"):
        return []
    arrays = (member(link, name, None) for link in links(structure))
    return next((list(array) for array in arrays if isinstance(array, list | tuple)), [])


def result_of(call: Call) -> int:
    """Comparing `call.result` would be logged for a reproducer, and would count as noticing an error."""
    return int(call.entry.record["result"])
