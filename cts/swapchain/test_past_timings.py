"""The reports on past presents, in both timing extensions."""

import time
from collections import Counter
from collections.abc import Sequence
from itertools import count, pairwise
from threading import Event

from vkverdict.testing import (
    Context,
    expect,
    expect_equal,
    expect_none,
    in_thread,
    require,
    requirement,
    vk,
    warn_unless,
)
from vkverdict.testing.swapchain.display_timing import PAST_TIMES, GoogleTimedSwapchain
from vkverdict.testing.swapchain.present_timing import OUT_OF_ORDER, PARTIAL, PAST_TIMINGS, ExtTimedSwapchain
from vkverdict.testing.swapchain.timing import (
    MILLISECOND,
    Frame,
    TimedSwapchain,
    present_frames,
    require_presented,
)
from vkverdict.testing.swapchain.timing_clocks import expect_on_clock, expect_same_pace, two_frames_apart
from vkverdict.testing.swapchain.timing_lists import queue_timing_reports, timed_for

PAGE = "present-timing-queries"
MAILBOX, IMMEDIATE = vk.VK_PRESENT_MODE_MAILBOX_KHR, vk.VK_PRESENT_MODE_IMMEDIATE_KHR


def expect_reported(timed: TimedSwapchain, frames: Sequence[Frame], note: str) -> None:
    waited = f"{note}; waited for {timed.wsi.wait_timeout:.2g} s"
    expect_none(timed.collect(frames), "present without a complete report", note=waited)


def expect_no_repeats(timed: TimedSwapchain) -> None:
    times = Counter(report.id for report in timed.reports if report.is_complete)
    expect_none([f"present {one}" for one in times if times[one] > 1], "present that is reported twice")


@requirement(f"{PAGE}.timed-frame-is-presented")
def test_timed_frame_is_presented(context: Context) -> None:
    (first := timed_for(context)).wsi.require_presentation()
    for timed in first.in_modes():
        for stages in (timed.stages, 0, timed.stages):
            timed.wsi.expect_success(present_frames(timed.frame(stages=stages)), note=timed.note)
        without_array = timed.chain([frame := timed.frame(stages=0)])[0]
        without_array.members.update({name: None for name in without_array.members if name[0] == "p"})
        call = timed.swapchain.present(frame.index, without_array.but(swapchainCount=1))
        timed.wsi.expect_success(call, note=timed.note)


@requirement(f"{PAST_TIMES}.every-present-is-reported")
def test_every_fifo_present_is_reported(timed: GoogleTimedSwapchain) -> None:
    expect_reported(timed, frames := timed.present_several(), timed.note)
    expect_none([frame for frame in frames if not frame.time], "present whose actualPresentTime is 0")


@requirement(f"{PAST_TIMINGS}.every-present-is-reported")
def test_every_present_is_reported(first: ExtTimedSwapchain) -> None:
    for timed in first.in_modes():
        # More frames than images, so that each image is used again before its report is read.
        frames = [
            timed.present(stages=0 if n % 3 == 1 else None) for n in range(2 * len(timed.swapchain.images))
        ]
        expect_reported(timed, [frame for frame in frames if frame.stages], timed.note)
        unasked = [frame for frame in frames if frame.reports and not frame.stages]
        expect_none(unasked, "report on a present that asked for no stage", note=timed.note)


@requirement(f"{PAST_TIMES}.unread-reports-are-kept")
@requirement(f"{PAST_TIMINGS}.unread-reports-are-kept")
def test_unread_reports_are_kept(context: Context) -> None:
    (timed := timed_for(context)).first_report()
    for capacity in (1, 0):
        timed.read()
        require(
            (waiting := queue_timing_reports(timed)) > capacity,
            "too few reports wait for an array to be short",
        )
        before, short = len(timed.reports), timed.ask(capacity)
        timed.read()
        found, note = len(timed.reports) - before, "from this query and one with a large array after it"
        expect(found >= waiting, f"the {waiting} reports that waited", found, short.call, note)


@requirement(f"{PAGE}.report-is-returned-once")
def test_report_is_returned_once(context: Context) -> None:
    (timed := timed_for(context)).first_report()
    timed.collect(timed.present_several())
    queue_timing_reports(timed)
    timed.ask(1)
    timed.read()
    timed.read()
    expect_no_repeats(timed)


@requirement(f"{PAGE}.report-names-its-present")
def test_report_names_its_present(context: Context) -> None:
    first = timed_for(context)
    second = first.another(first.wsi.another())
    second.ids = count(first.first_id + 1000, 2)
    for timed in (first, second):
        timed.present()
        timed.wait_for_all_reports()
        require(timed.reports, "the driver gives no timing reports")
    for both in ((first, second), (second, first)):
        require_presented(*(timed.overdue_frame() for timed in both))
    for timed in (first, second):
        timed.wait_for_all_reports()
        given = {frame.id: frame.target for frame in timed.frames}
        for report in timed.reports:
            holds, observed = given.get(report.id) == report.target, {report.id: report.target}
            expect(holds, f"an id and its target time of {given}", observed, report.call)


@requirement("VkPastPresentationTimingEXT.present-without-id-has-id-zero")
def test_present_without_id_has_id_zero(timed: ExtTimedSwapchain) -> None:
    timed.first_report()
    (frame := timed.frame()).id = 0
    require_presented(frame)
    timed.wait_for_all_reports()
    require(len(timed.reports) == 2, "the present did not get one report")
    expect_equal(timed.reports[-1].id, 0, timed.reports[-1].call, "after a present that had an id")


@requirement("VkPastPresentationTimingGOOGLE.times-follow-the-clock")
def test_actual_times_follow_the_clock(first: GoogleTimedSwapchain) -> None:
    for timed in first.in_modes(MAILBOX):
        start, frames, end = time.monotonic_ns(), two_frames_apart(timed), time.monotonic_ns()
        expect_same_pace(frames, timed.last_stage)
        expect_on_clock(frames, timed.last_stage, start, end, warn_unless)


@requirement("VkPresentStageTimeEXT.times-follow-the-clock")
def test_stage_times_follow_the_clock(timed: ExtTimedSwapchain) -> None:
    for _ in timed.in_each_domain():
        starts, frames = list(map(timed.clock, timed.each_stage)), two_frames_apart(timed)
        if all(report.element.timeDomainId == timed.domain[1] for report in timed.require_reports(frames)):
            for stage, start in zip(timed.each_stage, starts, strict=True):
                expect_same_pace(frames, stage)
                expect_on_clock(frames, stage, start, timed.clock(stage), expect)


@requirement("VkPastPresentationTimingGOOGLE.earliest-time-fits-actual-time")
def test_earliest_time_fits_actual_time(first: GoogleTimedSwapchain) -> None:
    first.first_report()
    for timed in first.in_modes():
        timed.collect(timed.present_several()[-1:])
        is_immediate = timed.swapchain.info.presentMode == IMMEDIATE
        for report in timed.reports:
            earliest, actual = report.element.earliestPresentTime, report.element.actualPresentTime
            holds = earliest == actual if is_immediate else earliest <= actual
            expected = (
                f"an earliestPresentTime {'equal to' if is_immediate else 'no later than'} the actual one"
            )
            expect(holds, expected, report.element, report.call, timed.note)
            is_sane = not actual or report.element.presentMargin < 60_000 * MILLISECOND
            warn_unless(is_sane, "a presentMargin under a minute", report.element, report.call, timed.note)


@requirement("VkPastPresentationTimingEXT.report-has-the-queried-stages")
def test_report_has_the_queried_stages(timed: ExtTimedSwapchain) -> None:
    frames = [timed.present_and_read(stages) for stages in (*timed.each_stage, timed.stages)]
    timed.wait_for_all_reports()
    for frame in frames:
        queried = [stage for stage in timed.each_stage if stage & frame.stages]
        for report in frame.reports:
            expect_equal(sorted(one.stage for one in report.stages), queried, report.call, "pPresentStages")
            expect_equal(report.element.presentStageCount, len(queried), report.call, "presentStageCount")
            expect_equal(report.element.reportComplete, vk.VK_TRUE, report.call, "reportComplete")


@requirement("VkPastPresentationTimingEXT.report-names-its-time-domain")
def test_report_names_its_time_domain(timed: ExtTimedSwapchain) -> None:
    before = timed.domains()
    for _ in timed.in_each_domain():
        (report,), listed = timed.require_reports([timed.present()]), before + timed.domains()
        named = report.element.timeDomain, report.element.timeDomainId
        is_known = named in listed or named[1] not in [domain_id for _, domain_id in listed]
        expect(is_known, f"a time domain and its id of {before}", named, report.call)
        warn_unless(named == timed.domain, timed.domain, named, report.call, "the one that the present named")


@requirement(f"{PAST_TIMINGS}.reports-come-in-order")
def test_reports_come_in_order(first: ExtTimedSwapchain) -> None:
    for timed in first.in_modes(MAILBOX):
        for timed.query_flags in (0, PARTIAL):
            timed.require_reports(timed.present_several())
        ids = list(dict.fromkeys(report.id for report in timed.reports))
        expect_equal(ids, sorted(ids), note=f"the ids as they first came, {timed.note}")
        timed.query_flags = OUT_OF_ORDER
        timed.require_reports([timed.present() for _ in range(4)])
        for earlier, later in pairwise(timed.reports):
            if earlier.call is later.call:
                warn_unless(earlier.id < later.id, "ascending ids", [earlier.id, later.id], later.call)


@requirement("VkPastPresentationTimingPropertiesEXT.partial-report-is-completed")
def test_partial_report_is_completed(timed: ExtTimedSwapchain) -> None:
    timed.first_report()
    for timed.query_flags in (PARTIAL, PARTIAL | OUT_OF_ORDER):
        expect_reported(timed, frames := timed.present_several(), "partial results are allowed")
        for frame in frames:
            known: set[int] = set()
            for report in frame.reports:
                stages = {one.stage for one in report.stages[: report.element.presentStageCount]}
                required = set(timed.each_stage) if report.is_complete else known
                expect_none(sorted(required - stages), f"stage missing for {frame}", report.call)
                known = set(report.times)
    require(not all(report.is_complete for report in timed.reports), "the driver gave no partial report")


@requirement(f"{PAST_TIMINGS}.threads-share-the-reports")
def test_threads_share_the_reports(timed: ExtTimedSwapchain) -> None:
    def read_until(done: Event) -> None:
        while not done.wait(0.0005):
            timed.read()

    timed.first_report()
    timed.read()
    require(len(timed.reports) == 1, "a report is returned twice on one thread already")
    finished = Event()
    readers = [in_thread(read_until, finished) for _ in range(2)]
    try:
        missing = timed.collect([timed.present() for _ in range(16)])
    finally:
        finished.set()
        for reader in readers:
            reader.exception()
    for reader in readers:
        reader.result()
    expect_none([frame for frame in missing if not frame.report], "present without a complete report")
    expect_no_repeats(timed)
