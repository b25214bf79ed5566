"""Hooks that advertise device extensions which the driver lacks, and hide their use from the driver."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import as_c_function, chained, copy_of, links
from vkverdict.api.values import Struct
from vkverdict.faults.model import Hook
from vkverdict.faults.raw_query import RawQuery, on_array

BASIC_CASES = "vkQueuePresentKHR.acquired-image-is-presented.*"
"""For `reaches`: a legal variation runs only on a driver that passes one of its cases without it."""
_EXTENSIONS = "vkEnumerateDeviceExtensionProperties"


@contextmanager
def hidden(structure: Any, type_name: str) -> Iterator[Any]:
    """Removes that structure from the pNext chain during the block. Yields it, or None."""
    found = chained(structure, type_name)
    if not found:
        yield None
        return
    link = ffi.cast("VkBaseOutStructure *", found)
    chain = [ffi.cast("VkBaseOutStructure *", structure), *links(structure)]
    before = chain[chain.index(link) - 1]
    before.pNext = link.pNext
    try:
        yield found
    finally:
        before.pNext = link


def filling(*answers: Struct) -> Hook:
    """For a query whose last argument has an output chain: fills these structures instead of the driver."""

    def hook(real: Any, *arguments: Any) -> Any:
        with ExitStack() as stack:
            asked = [stack.enter_context(hidden(arguments[-1], one.struct_name)) for one in answers]
            result = real(*arguments)
        for own, answer in zip(asked, answers, strict=True):
            for name, value in answer.members.items() if own else ():
                setattr(own, name, value)
        return result

    return hook


def without_flags(flags: int) -> Hook:
    """For vkCreateSwapchainKHR."""

    def hook(real: Any, device: int, info: Any, *rest: Any) -> int:
        stripped = copy_of(info)
        stripped.flags &= ~flags
        return int(real(device, stripped, *rest))

    return hook


def stacked(*layers: Mapping[str, Hook]) -> dict[str, Hook]:
    """The first layer is nearest to the application. Each layer gets the next one as its `real` function."""
    hooks: dict[str, Hook] = {}
    for layer in reversed(layers):
        for command, hook in layer.items():
            hooks[command] = partial(_call_through, hook, hooks[command]) if command in hooks else hook
    return hooks


def _call_through(upper: Hook, lower: Hook, real: Any, *arguments: Any) -> Any:
    return upper(partial(lower, real), *arguments)


class FakeExtension:
    """Extensions that need VK_KHR_swapchain. A driver without VK_KHR_swapchain is not changed."""

    def __init__(
        self,
        extensions: tuple[str, ...],
        features: Struct | Sequence[Struct],
        commands: Mapping[str, Callable[..., Any]],
    ) -> None:
        self.is_active = False
        self._extensions, self._commands = extensions, commands
        self._features = [features] if isinstance(features, Struct) else features
        self._added: list[str] = []

    def hooks(self) -> dict[str, Hook]:
        return {
            # These hooks change nothing, but make selfcheck run the cases of those commands.
            **dict.fromkeys(self._commands, lambda real, *arguments: real(*arguments)),
            _EXTENSIONS: on_array(_EXTENSIONS)(self._list_extensions),
            "vkGetPhysicalDeviceFeatures2": filling(*self._features),
            "vkCreateDevice": self._create_device,
            "vkGetDeviceProcAddr": self._get_command,
        }

    def _list_extensions(self, query: RawQuery) -> int:
        if query.arguments[1]:
            return query.forward()
        items = query.items()
        own = {item.partition(b"\0")[0].decode(errors="replace") for item in items}
        self.is_active = "VK_KHR_swapchain" in own
        self._added = [name for name in self._extensions if self.is_active and name not in own]
        added = [Struct("VkExtensionProperties", extensionName=name, specVersion=1) for name in self._added]
        return query.deliver(items + [query.item(one) for one in added])

    def _create_device(self, real: Any, gpu: int, info: Any, allocator: Any, device: Any) -> int:
        names = (info.ppEnabledExtensionNames[index] for index in range(info.enabledExtensionCount))
        kept = ffi.new("char *[]", [name for name in names if ffi.string(name).decode() not in self._added])
        stripped = copy_of(info)
        stripped.enabledExtensionCount, stripped.ppEnabledExtensionNames = len(kept), kept
        with ExitStack() as stack:
            for features in self._features:
                stack.enter_context(hidden(stripped, features.struct_name))
            return int(real(gpu, stripped, allocator, device))

    def _get_command(self, real: Any, device: int, name: Any) -> Any:
        command = ffi.string(name).decode()
        if self.is_active and command in self._commands:
            return as_c_function(command, self._commands[command])
        return real(device, name)
