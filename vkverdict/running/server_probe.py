"""Asks, in a host, whether the device can present to a window server. No verdict comes of it."""

import contextlib

from vkverdict.api import vk
from vkverdict.running.messages import Fit
from vkverdict.testing.contract.arrays import ArrayQuery
from vkverdict.testing.contract.values import query_value
from vkverdict.testing.core.context import Context, Session
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.queries import FORMATS, SUPPORT
from vkverdict.testing.surface.surfaces import family_indices, shared_handle
from vkverdict.testing.surface.windows import supports_server
from vkverdict.testing.verbs import NO_VERDICT
from vkverdict.window_systems.servers import WINDOW_SYSTEMS


def fit_of(session: Session, system: str) -> Fit:
    """Only a clear refusal counts. Any other wrong answer is left for the cases to report."""
    for platform in (name for name, its_system in WINDOW_SYSTEMS.items() if its_system == system):
        with contextlib.suppress(*NO_VERDICT):
            context = Context(session, platform=platform)
            gpu = context.get(PhysicalDevice)
            if not _refuses(context, gpu):
                break
            is_lacking = _may_need_dma_bufs(gpu) and not session.desktops[system].takes_dma_bufs()
            return Fit.NO_DMA_BUFS if is_lacking else Fit.REFUSED
    return Fit.ACCEPTED


def _refuses(context: Context, gpu: PhysicalDevice) -> bool:
    surface, families = shared_handle(context, gpu), family_indices(gpu)
    if not any(query_value(gpu, SUPPORT, family, surface).out for family in families):
        return True
    # A driver may call the surface supported, and still show by two other answers that it cannot use it.
    return not supports_server(context) and ArrayQuery(gpu, FORMATS, (surface,)).ask(None).call.failed


def _may_need_dma_bufs(gpu: PhysicalDevice) -> bool:
    is_cpu = gpu.properties.members["deviceType"] == vk.VK_PHYSICAL_DEVICE_TYPE_CPU
    return not is_cpu or "VK_EXT_external_memory_dma_buf" in gpu.extensions
