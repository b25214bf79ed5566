"""Long and overlapping traces, made up from a recorded one."""

import copy

import pytest

from tests.repro.over_faults import AS_LIBRARY
from tests.repro.recorded_cases import MODES, recorded
from tests.repro.repro_programs import DEFECT, FIXED, build
from vkverdict.repro.loops import folded
from vkverdict.repro.program import reproducer


def test_a_turn_of_several_calls_is_folded_with_its_rising_numbers():
    frames = [
        line for frame in range(1000) for line in ("acquire(1.5);", f"present(image2, {10 + 2 * frame});")
    ]
    assert folded(["begin();", *frames, "end();"]) == [
        "begin();",
        "for (int64_t turn = 0; turn < 1000; turn++) {\n"
        "    acquire(1.5);\n    present(image2, (10 + 2 * turn));\n}",
        "end();",
    ]


def test_numbers_that_do_not_rise_evenly_come_from_a_table_and_text_stays():
    calls = [f'wait(fence_list[{number}], "2 s");' for number in (1, 2, 4) * 3]
    assert folded(calls)[0].split("\n")[1] == '    wait(fence_list[((int64_t[]){1, 2, 4}[turn % 3])], "2 s");'
    named = [f'name("image {number}");' for number in range(9)]
    assert folded(named) == named


def test_a_loop_in_a_loop_is_folded_too():
    swapchains = ["create();", *["present();"] * 20, "destroy();"] * 10
    assert [line.split(";")[0].strip() for line in folded(swapchains)[0].split("\n")] == [
        *("for (int64_t turn = 0", "create()", "for (int64_t subturn = 0", "present()", "}", "destroy()", "}")
    ]


@pytest.mark.parametrize(
    ("name", "fault", "sign"),
    [
        (
            "vkGetDisplayModePropertiesKHR.other-work-leaves-no-trace.repetition",
            "display-modes-wear-out",
            "for (int64_t turn = 0; turn < 2",
        ),
        (
            "vkGetPhysicalDeviceDisplayPlanePropertiesKHR.other-work-leaves-no-trace.objects",
            "planes-are-thread-local",
            "start_thread(call1",
        ),
    ],
)
def test_a_defect_that_takes_a_loop_or_a_thread_is_judged(
    runner, faulty_drivers, tmp_path, name, fault, sign
):
    source = reproducer(*recorded(runner, name, fault))
    assert sign in source
    program = build(source, tmp_path, *AS_LIBRARY)
    assert (faulty_drivers.run(program, [fault]).exit_code, faulty_drivers.run(program).exit_code) == (
        DEFECT,
        FIXED,
    )


def test_a_thread_is_joined_before_the_first_call_that_began_after_it_ended(runner):
    name = f"{MODES}.short-query-leaves-no-trace.headless"
    case, identity = copy.deepcopy(recorded(runner, name, f"{MODES}.resumes-after-short-query"))
    first, second, _ = [call for call in case.trace["calls"] if call.get("command") == MODES][-3:]
    first.update(thread=1, until=second["id"])
    main = reproducer(case, identity).partition("int main")[2]
    overlapped, later = main.partition("start_thread(call1")[2].split("pthread_join(other")
    assert (overlapped.count(f"{MODES})("), later.count(f"{MODES})(")) == (1, 1)
