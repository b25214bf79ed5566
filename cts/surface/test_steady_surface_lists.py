from cts.contract.steadiness import STEADY_CONTRACT
from vkverdict.testing import (
    PLATFORMS,
    SURFACELESS,
    Context,
    Instance,
    Library,
    PhysicalDevice,
    Scope,
    Surface,
    Targets,
    blocked,
    expect_equal,
    expect_in,
    requirement,
    vk,
)
from vkverdict.testing.core.instances import SURFACELESS_QUERY
from vkverdict.testing.surface import FORMATS, PRESENT_MODES, another_surface

FIFO = vk.VK_PRESENT_MODE_FIFO_KHR


@STEADY_CONTRACT.row(PRESENT_MODES, FORMATS, platforms=(*PLATFORMS, SURFACELESS))
def test_contract(surface: Surface) -> Targets:
    return [(surface.gpu, surface.handle)]


@requirement("VkPresentModeKHR.every-surface-lists-fifo", fresh=True)
def test_every_surface_lists_fifo(context: Context, first: Surface, platform: str) -> None:
    if FIFO not in first.present_modes():
        blocked(
            "the first surface does not list FIFO either",
            kind="no-fifo-on-first-surface",
        )
    for _ in range(2):
        both = Scope()
        context.defer(both.close)
        for surface in [another_surface(context, first.gpu, platform, both) for _ in range(2)]:
            expect_in(FIFO, surface.present_modes())
        both.close()


@requirement("lifetime-of-retrieved-results.surfaceless-query-leaves-no-trace")
def test_surfaceless_query_leaves_no_trace(context: Context, library: Library, platform: str) -> None:
    gpu = PhysicalDevice.of(Instance(library, context, SURFACELESS_QUERY))
    surface = another_surface(context, gpu, platform, context)
    before = surface.present_modes()
    if surface.present_modes() != before:
        blocked("two queries in a row give different lists", kind="unsteady-answer", command=PRESENT_MODES)
    Surface(gpu, platform, vk.VK_NULL_HANDLE).present_modes()
    expect_equal(surface.present_modes(), before, note="after the query with no surface")
