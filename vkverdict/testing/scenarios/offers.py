"""Asks a device and a surface which values each option of a scenario can take."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.scenarios.description import Offer, Options, Scenario
from vkverdict.scenarios.options import ACTIONS, DEVICE, PLAIN
from vkverdict.testing.scenarios.creation import (
    DEFERRED,
    FLAGS,
    MODES,
    MUTABLE,
    SCALING_INFO,
    TIMING_FLAG,
    can_have,
    usage_bits,
    usage_named,
)
from vkverdict.testing.scenarios.presents import FORMS, GOOGLE_TIMES, MASKS, REGIONS
from vkverdict.testing.surface.queries import SCALING, SWAPCHAIN_FLAGS, UNDECIDED, WIDE_USAGE, size_of
from vkverdict.testing.surface.surfaces import family_indices
from vkverdict.testing.swapchain import create_infos
from vkverdict.testing.swapchain.create_flags import supported_flags
from vkverdict.testing.swapchain.hdr import SET_METADATA
from vkverdict.testing.swapchain.present_ids import ID_2_FLAG, ID_2_SUPPORT, IDS, IDS_2
from vkverdict.testing.swapchain.present_timing import SUPPORT
from vkverdict.testing.swapchain.present_waits import WAIT, WAIT_2, WAIT_2_FLAG, WAIT_2_SUPPORT
from vkverdict.testing.swapchain.queues import DRAWS
from vkverdict.testing.swapchain.swapchains import ACQUIRE_2, PRESENT_FENCES
from vkverdict.testing.swapchain.wsi import Wsi, can_present
from vkverdict.testing.verbs import NO_VERDICT

_MOST_WINDOWS, _MOST_IMAGES = 3, 8
_TIMING_SUPPORT = Struct(SUPPORT, presentTimingSupported=vk.VK_TRUE)


class OfferedValues:
    """It keeps only names and numbers, so it outlives the surface that was asked."""

    def __init__(self, wsi: Wsi, has_all_extensions: bool) -> None:
        platform, limits, info = wsi.surface.platform, wsi.support.capabilities, wsi.create_info()
        self.windows = 1 if platform == "display" else _MOST_WINDOWS
        self.compatible_modes = _compatible_modes(wsi)
        """For each mode that a swapchain can name in a list of modes, the longest such list."""
        self.flags = _usable_flags(wsi)
        is_fifo = info.presentMode == vk.VK_PRESENT_MODE_FIFO_KHR
        self._slow = ["wait", "together", *_when(not is_fifo, "mode", "switch")]
        self._plain = {
            "family": str(wsi.device.family),
            "format": repr(info.imageFormat),
            "color-space": repr(info.imageColorSpace),
            "image-count": str(int(info.minImageCount)),
            "mode": repr(info.presentMode),
            "transform": repr(info.preTransform),
            "alpha": repr(info.compositeAlpha),
            "layers": "1",
        }
        self.values = {
            "extensions": _when(has_all_extensions, "all"),
            **_queue_values(wsi),
            **self._create_values(wsi),
            **self._frame_values(wsi),
        }
        self._conflicts = [*self._queue_conflicts(wsi), *self._create_conflicts(wsi)]
        usable = {
            "release": wsi.device.has(PRESENT_FENCES),
            "resize": bool(wsi.surface.window) or size_of(limits.currentExtent) == UNDECIDED,
            **dict.fromkeys(("hide", "show"), platform in ("xcb", "xlib")),
        }
        self._actions = [action for action in ACTIONS if usable.get(action, True)]

    def offer(self) -> Offer:
        def others(options: Iterable[str]) -> dict[str, list[str]]:
            found = {one: [v for v in self.values[one] if v != self._plain.get(one)] for one in options}
            return {option: values for option, values in found.items() if values}

        conflicts = [
            {option: PLAIN if value == self._plain.get(option) else value for option, value in one.items()}
            for one in self._conflicts
        ]
        actions = {action: others(ACTIONS[action]) for action in self._actions}
        return Offer(others(DEVICE), actions, self.windows, conflicts, self._slow)

    def lacking(self, scenario: Scenario) -> str:
        """Something that the scenario names and that is not offered, or nothing."""
        values = [f"{name}={value}" for name, value in scenario.choices() if value not in self.values[name]]
        actions = [f"the action {step.action}" for step in scenario.steps if step.action not in self._actions]
        windows = [f"window {step.window}" for step in scenario.steps if step.window >= self.windows]
        return min([*values, *actions, *windows], default="")

    def without_conflicts(self, options: Options) -> Options:
        """Of values that conflict, the last is dropped."""
        kept: dict[str, str] = {}
        for option, value in options.items():
            with_it = {*kept.items(), (option, value)}
            if not any(one.items() <= with_it for one in self._conflicts):
                kept[option] = value
        return kept

    def _create_values(self, wsi: Wsi) -> dict[str, list[str]]:
        support, has = wsi.support, wsi.device.has

        def varied(changes: Callable[..., Iterable[create_infos.Changes]], member: str) -> list[str]:
            return list(dict.fromkeys(repr(one[member]) for one in changes(support)))

        formats = [one for one in support.formats if support.create_info(imageFormat=one.format)]
        fewest = wsi.create_info().minImageCount
        counts = (support.image_count(count) for count in (fewest, fewest + 1, max(fewest, _MOST_IMAGES)))
        usages = [*map(repr, usage_bits(support)), "color-only", "all", *_when(has(WIDE_USAGE), "chained")]
        return {
            "format": list(dict.fromkeys(repr(one.format) for one in formats)),
            "color-space": list(dict.fromkeys(repr(one.colorSpace) for one in formats)),
            "usage": usages,
            "flags": [name for name, bits in FLAGS.items() if not bits & ~self.flags],
            "image-count": list(dict.fromkeys(str(int(count)) for count in counts)),
            "mode": list(map(repr, support.unshared_modes)),
            "transform": varied(create_infos.transforms, "preTransform"),
            "alpha": varied(create_infos.alpha_modes, "compositeAlpha"),
            "clipped": ["true"],
            "layers": varied(create_infos.array_layers, "imageArrayLayers")[:2],
            "view-formats": _when(has("VkImageFormatListCreateInfo"), "own", "none-poison"),
            "scaling": _scalings(wsi),
            "device-group": _when(has(MASKS), "local"),
            "allocator": ["given"],
            "bind": _when(has(MASKS) and has("vkBindImageMemory2"), "alias", "alias-poison"),
            "hand-over": ["keep-old", "present-old", "destroy-first", *_when(has(MODES), "release-old")],
            "size": ["41x32", "76x50", "1x1", "160x160"],
        }

    def _frame_values(self, wsi: Wsi) -> dict[str, list[str]]:
        has = wsi.device.has

        def forms(option: str, **is_offered: object) -> list[str]:
            return [form for form in FORMS[option] if is_offered[form.partition("-")[0]]]

        return {
            "count": ["1", "2", "3", "40"],
            "acquire": _when(has(ACQUIRE_2), ACQUIRE_2),
            "signal": ["fence", "both"],
            "timeout": ["infinite", "zero"],
            "hold": ["most", "reversed"],
            "release": _when(has(PRESENT_FENCES), "each-frame"),
            "wait": ["several", "none", "none-poison"],
            "results": ["given"],
            "masks": _when(has(MASKS), *FORMS["masks"]),
            "together": _when(self.windows > 1, "next-window"),
            "ids": forms("ids", id=has(IDS), id2=self.flags & ID_2_FLAG),
            "id-wait": _when(has(WAIT) or self.flags & WAIT_2_FLAG, "each-frame"),
            "fence": _when(has(PRESENT_FENCES), *FORMS["fence"]),
            "regions": _when(has(REGIONS), *FORMS["regions"]),
            "switch": _when(self.compatible_modes, "tour", "each-frame"),
            "timing": forms("timing", ext=self.flags & TIMING_FLAG, google=has(GOOGLE_TIMES)),
            "end": ["in-flight"],
            "hdr": _when(has(SET_METADATA), "set"),
        }

    def _queue_conflicts(self, wsi: Wsi) -> Iterator[Options]:
        for own, other in itertools.product(self.values["family"], self.values["present-queue"]):
            queues = {"family": own, "present-queue": other}
            if own != other:  # The images are then shared.
                yield from ({**queues, "sharing": value} for value in ("ignored-null", "ignored-poison"))
            elif wsi.surface.gpu.queue_families()[int(own)].queueCount < 2:
                yield queues

    def _create_conflicts(self, wsi: Wsi) -> Iterator[Options]:
        support, values = wsi.support, self.values
        listed = {(repr(one.format), repr(one.colorSpace)) for one in support.formats}
        for name in values["format"]:
            image_format = getattr(vk, name)
            for space in values["color-space"]:
                if (name, space) not in listed:
                    yield {"format": name, "color-space": space}
            for usage in values["usage"]:
                if not can_have(support, image_format, usage_named(support, usage, image_format)):
                    yield {"format": name, "usage": usage}
        for flags in values["flags"]:
            if FLAGS[flags] & MUTABLE:
                yield {"flags": flags, "view-formats": "none-poison"}
        # A switch to the same mode is valid, but should not use up the pairs of a real one.
        alone = [mode for mode in values["mode"] if len(self.compatible_modes.get(getattr(vk, mode), ())) < 2]
        if len(alone) < len(values["mode"]):
            yield from ({"mode": mode, "switch": switch} for mode in alone for switch in values["switch"])


def _when(is_offered: object, *values: str) -> list[str]:
    return list(values) if is_offered else []


def _queue_values(wsi: Wsi) -> dict[str, list[str]]:
    gpu, indices = wsi.surface.gpu, family_indices(wsi.surface.gpu)
    presenting = {n: gpu.queue_families()[n] for n in indices if can_present(gpu, n, wsi.surface.handle)}
    has_second_queue = sum(int(family.queueCount) for family in presenting.values()) > 1
    return {
        "family": [str(index) for index, family in presenting.items() if family.queueFlags & DRAWS],
        "present-queue": _when(has_second_queue, *map(str, presenting)),
        "sharing": ["ignored-null", "ignored-poison", *_when(len(indices) > 1, "concurrent")],
    }


# Below, a query that fails or leaves its answer unwritten offers nothing. Other rules report it.
def _compatible_modes(wsi: Wsi) -> dict[int, list[Any]]:
    modes = wsi.support.unshared_modes
    with suppress(*NO_VERDICT):
        if wsi.device.has(MODES):
            return {mode: [m for m in wsi.support.compatible_modes(mode) if m in modes] for mode in modes}
    return {}


def _scalings(wsi: Wsi) -> list[str]:
    """Those that every mode has."""
    with suppress(*NO_VERDICT):
        if wsi.device.has(SCALING_INFO):
            each = [wsi.support.chained(SCALING, mode) for mode in wsi.support.unshared_modes]
            bits = [one.supportedPresentScaling.known_bits() for one in each]
            return ["zero", *(repr(bit) for bit in bits[0] if all(bit in other for other in bits))]
    return []


def _usable_flags(wsi: Wsi) -> int:
    """Those that every mode has."""
    needs: dict[int, tuple[str, list[Struct]]] = {
        MUTABLE: ("VK_KHR_swapchain_mutable_format", []),
        DEFERRED: (MODES, []),
        ID_2_FLAG: (IDS_2, [ID_2_SUPPORT]),
        WAIT_2_FLAG: (WAIT_2, [ID_2_SUPPORT, WAIT_2_SUPPORT]),
        TIMING_FLAG: (SUPPORT, [ID_2_SUPPORT, _TIMING_SUPPORT]),
    }
    modes, flags = wsi.support.unshared_modes if wsi.surface.gpu.has(SWAPCHAIN_FLAGS) else [], 0
    for flag, (name, capabilities) in needs.items():
        with suppress(*NO_VERDICT):
            if wsi.device.has(name) and all(supported_flags(wsi.surface, mode) & flag for mode in modes):
                wsi.support.require(*capabilities)
                flags |= int(flag)
    return flags
