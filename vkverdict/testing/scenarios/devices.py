"""The devices that scenarios run on. A scenario gets the one with the fewest extensions that is enough."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.scenarios.description import Scenario
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import NoSecondDevice, PhysicalDevice
from vkverdict.testing.scenarios.offers import OfferedValues
from vkverdict.testing.swapchain.frames import require_working
from vkverdict.testing.swapchain.present_ids import ID_2_FEATURE, ID_FEATURE
from vkverdict.testing.swapchain.present_timing import FEATURES
from vkverdict.testing.swapchain.present_waits import WAIT_2_FEATURE, WAIT_FEATURE
from vkverdict.testing.swapchain.queues import PresentQueue
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import NO_VERDICT, driver_lacks

# Each extension with its feature, and with the features that it is of no use without.
_FURTHER_EXTENSIONS: dict[str, tuple[Struct, ...]] = {
    "VK_EXT_hdr_metadata": (),
    "VK_KHR_present_id": (ID_FEATURE,),
    "VK_KHR_present_id2": (ID_2_FEATURE,),
    "VK_KHR_present_wait": (WAIT_FEATURE, ID_FEATURE),
    "VK_KHR_present_wait2": (WAIT_2_FEATURE, ID_2_FEATURE),
    "VK_EXT_present_timing": (Struct(FEATURES, presentTiming=vk.VK_TRUE), ID_2_FEATURE),
}
_OLDER_TIMING = "VK_GOOGLE_display_timing"
"""Only the last device has it, so that a clash with VK_EXT_present_timing does not hide the rest of that."""


@dataclass(frozen=True)
class Extensions:
    """As the arguments of `PresentQueue.shared`."""

    extended: bool
    names: tuple[str, ...] = ()
    features: tuple[Struct, ...] = ()

    def enabled_on(self, wsi: Wsi, family: int, presenting_family: int | None = None) -> Wsi:
        enabled = self.extended, self.names, self.features
        return wsi.on_queue(PresentQueue.shared(wsi.surface.gpu, family, *enabled, None, presenting_family))


def devices_of(context: Context) -> Iterator[tuple[Extensions, OfferedValues]]:
    """Each has more extensions than the one before."""
    wsi = context.get(Wsi)
    require_working(wsi)
    gpu = wsi.surface.gpu
    further = gpu.instance.scope.keep(Extensions, partial(_further_extensions, gpu))
    everything = replace(further, names=(*further.names, *filter(gpu.has, [_OLDER_TIMING])))
    kinds = Extensions(False), Extensions(True), further, everything

    def ask(kind: Extensions) -> OfferedValues:
        # Its window is closed at once, or it could cover the case's own.
        with wsi.scoped() as own:
            return OfferedValues(kind.enabled_on(own.for_precheck(), wsi.device.family), kind == everything)

    with suppress(NoSecondDevice):  # Then scenarios use only what the first device offers.
        for kind in dict.fromkeys(kinds):
            yield kind, gpu.instance.scope.keep((OfferedValues, context.platform, kind), partial(ask, kind))


def wsi_for(context: Context, scenario: Scenario) -> tuple[Wsi, OfferedValues]:
    for extensions, offered in devices_of(context):
        if not (lacking := offered.lacking(scenario)):
            wsi = context.get(Wsi)
            options = offered.without_conflicts({"family": str(wsi.device.family), **scenario.options})
            presenting = int(options["present-queue"]) if "present-queue" in options else None
            return extensions.enabled_on(wsi, int(options["family"]), presenting), offered
    driver_lacks(f"{lacking} on this surface")


def _further_extensions(gpu: PhysicalDevice) -> Extensions:
    names, features = list[str](), list[Struct]()
    for name, needed in _FURTHER_EXTENSIONS.items():
        # Other rules report an extension that is offered and cannot be used.
        with suppress(*NO_VERDICT):
            if gpu.has(name):
                gpu.require_features(*needed)
                names.append(name)
                features += needed[:1]
    return Extensions(True, tuple(names), tuple(features))
