"""The timing properties of surfaces and swapchains: stages, refresh cycles and time domains."""

from itertools import pairwise
from typing import Any

from vkverdict.testing import (
    Surface,
    expect,
    expect_in,
    expect_none,
    require,
    requirement,
    unwritten_in,
    vk,
    warn_unless,
)
from vkverdict.testing.contract.value_rules import expect_defined_enumerants
from vkverdict.testing.surface import chained_capabilities
from vkverdict.testing.swapchain.display_timing import GoogleTimedSwapchain
from vkverdict.testing.swapchain.present_timing import (
    PROPERTIES,
    QUEUE_END,
    STAGE_LOCAL,
    SUPPORT,
    ExtTimedSwapchain,
)
from vkverdict.testing.swapchain.timing import expect_plausible_cycle


@requirement(f"{SUPPORT}.first-stage-is-offered")
def test_first_stage_is_offered(surface: Surface) -> None:
    call = chained_capabilities(surface, SUPPORT)
    require(call[SUPPORT].presentTimingSupported == vk.VK_TRUE, "the surface has no present timing")
    stages = call[SUPPORT].presentStageQueries
    expect(stages & QUEUE_END, f"stages with {QUEUE_END!r}", stages, call)


@requirement("VkRefreshCycleDurationGOOGLE.refresh-cycle-is-plausible")
def test_refresh_cycle_is_plausible(timed: GoogleTimedSwapchain) -> None:
    for length in (0, 6):
        if (frames := timed.present_several(length)) and timed.gives_reports():
            timed.collect(frames)
        timed.wsi.expect_success(call := timed.ask_refresh_cycle(), vk.VK_SUCCESS)
        expect_none(unwritten_in(call.out), "member left unwritten", call)
        expect_plausible_cycle(duration := call.out.refreshDuration, call, frames)
        when = "after some presents" if frames else "before the first present"
        warn_unless(duration, "a duration, which applications divide by", duration, call, when)


@requirement("VkSwapchainTimingPropertiesEXT.refresh-cycle-is-plausible")
def test_timing_properties_are_plausible(timed: ExtTimedSwapchain) -> None:
    for length in (0, 6):
        timed.require_reports(frames := timed.present_several(length))
        timed.wsi.expect_success(call := timed.ask_properties(), vk.VK_SUCCESS, vk.VK_NOT_READY)
        if call.result == vk.VK_SUCCESS:
            output = call.outputs["pSwapchainTimingProperties"]
            expect_none(
                unwritten_in(output.value) + output.changed_headers(), "member unwritten or changed", call
            )
            duration, interval = output.value.refreshDuration, output.value.refreshInterval
            expect_plausible_cycle(duration, call, frames)
            is_factor = interval in (0, vk.UINT64_MAX) or duration % interval == 0
            expect(is_factor, "a refreshInterval that divides refreshDuration", output.value, call)
    require(call.result == vk.VK_SUCCESS, "the driver does not know the refresh cycle")


@requirement("VkSwapchainTimeDomainPropertiesEXT.stage-local-domain-is-listed")
def test_stage_local_domain_is_listed(timed: ExtTimedSwapchain) -> None:
    expect_defined_enumerants(domains := timed.domains())
    expect_in(STAGE_LOCAL, [domain for domain, _ in domains])
    ids = [domain_id for _, domain_id in domains]
    expect_none([one for one in domains if ids.count(one[1]) > 1], "time domains that share an id")


@requirement("present-timing-queries.counter-follows-the-answer")
def test_counter_follows_the_answer(timed: ExtTimedSwapchain, command: str) -> None:
    def read_counter() -> list[tuple[int, Any]]:
        call = (answer := timed.ask_domains(64, counter=True)).call
        if command == PROPERTIES:
            call = timed.ask_properties(counter=True)
        if call.result != vk.VK_SUCCESS:
            return []
        *_, counter = call.outputs.values()
        expect_none(unwritten_in(counter.value, counter.name), "counter left unwritten", call)
        value = (
            call["pSwapchainTimingProperties"] if command == PROPERTIES else answer.elements(answer.written)
        )
        return [(counter.value, value)]

    member, samples = (
        "timingPropertiesCounter" if command == PROPERTIES else "timeDomainsCounter",
        read_counter(),
    )
    for capacity in (None, 1, None, 1):
        timed.first_report()
        before, call, after = read_counter(), timed.ask(capacity).call, read_counter()
        if before and after and not call.failed:
            (low, _), (high, _), found = *before, *after, getattr(call.out, member)
            expect(low <= found <= high or low > high, f"a {member} of {low} to {high}", found, call)
        samples += before + after
    for (earlier, old), (later, new) in pairwise(samples):
        holds, observed = later > earlier or (later, new) == (earlier, old), [(earlier, old), (later, new)]
        expect(holds, "a counter that never falls, and rises when the answer changes", observed)
    require(samples and samples[0][0] != samples[-1][0], "the answer and its counter never change")
