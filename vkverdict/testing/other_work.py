"""What an application does between two queries, none of which may change the answer."""

import contextlib
from collections.abc import Iterator

from vkverdict.api.dispatch import AbsentCommandError
from vkverdict.api.values import UnwrittenError
from vkverdict.catalogue.model import SURFACELESS
from vkverdict.testing.arrays import ArrayQuery
from vkverdict.testing.context import Context, Scope
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.instances import Instance
from vkverdict.testing.siblings import ask_siblings
from vkverdict.testing.surfaces import (
    CREATE_COMMANDS,
    Surface,
    create_info,
    create_surface,
    new_window,
    presentable,
)
from vkverdict.testing.verbs import Skipped

PRESENT_MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
_DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"


def other_work(context: Context, query: ArrayQuery) -> Iterator[str]:
    """Does one thing after another, and after each says what it was. What cannot be done is left out."""
    ask_siblings(query)
    yield "after other queries"
    for what, use in (
        ("another surface", _use_surface),
        ("a device", _use_device),
        ("another instance", _use_instance),
    ):
        scope = Scope()
        context.defer(scope.close)
        with contextlib.suppress(Skipped, UnwrittenError, AbsentCommandError):
            use(context, context.get(PhysicalDevice), scope)
            yield f"while {what} exists"
            scope.close()
            yield f"after {what} came and went"


def another_surface(context: Context, gpu: PhysicalDevice, platform: str, owner: Scope) -> Surface:
    """On a window of its own, and gone when `owner` is closed."""
    gpu.instance.require_command(CREATE_COMMANDS[platform])
    window = new_window(context.session, platform, owner, (48, 80), False)
    handle = create_surface(gpu, platform, create_info(gpu, platform, window), owner)
    return presentable(gpu, platform, handle, window)


def _use_surface(context: Context, gpu: PhysicalDevice, owner: Scope) -> None:
    # A case about displays, or with no surface, has no window server.
    platform = "headless" if context.platform in ("", SURFACELESS) else context.platform
    surface = another_surface(context, gpu, platform, owner)
    ask_siblings(ArrayQuery(gpu, PRESENT_MODES, (surface.handle,)))


def _use_device(context: Context, gpu: PhysicalDevice, owner: Scope) -> None:
    Device(gpu, owner)


def _use_instance(context: Context, gpu: PhysicalDevice, owner: Scope) -> None:
    other = PhysicalDevice.of(Instance(gpu.instance.library, owner))
    if context.platform:
        _use_surface(context, other, owner)
    else:
        ask_siblings(ArrayQuery(other, _DISPLAYS))
