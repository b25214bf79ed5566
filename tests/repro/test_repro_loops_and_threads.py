"""Repeated calls become loops, and overlapping calls become threads."""

import copy

import pytest

from tests.repro.faulty_drivers import AS_LIBRARY
from tests.repro.recorded_cases import MODES, recorded
from tests.repro.repro_programs import DEFECT, FIXED, build
from vkverdict.repro.loops import with_loops
from vkverdict.repro.program import reproducer
from vkverdict.repro.scope import Scope


def lines_with_loops(calls):
    return [line for line in Scope().with_final_names(with_loops(calls)).split("\n") if line]


def test_repeated_calls_become_a_loop_that_computes_their_numbers():
    frames = [
        line
        for frame in range(1000)
        for line in ("acquire(1.5);", f"present(image2, {10 + 2 * frame}, fences[{999 - frame}]);")
    ]
    assert lines_with_loops(["begin();", *frames, "end();"]) == [
        "begin();",
        "for (int64_t iteration = 0; iteration < 1000; iteration++) {",
        "    acquire(1.5);",
        "    present(image2, (10 + 2 * iteration), fences[999 - iteration]);",
        "}",
        "end();",
    ]


def test_irregular_numbers_come_from_one_table_before_the_loop():
    calls = [f'wait(fences[{number}], images[{number}], "2 s");' for number in (1, 2, 4) * 3]
    table, _, body, _ = lines_with_loops(calls)
    assert table == "const int64_t table[] = {1, 2, 4};"
    assert body == '    wait(fences[table[iteration % 3]], images[table[iteration % 3]], "2 s");'


def test_numbers_in_strings_are_left_alone():
    named = [f'name("image {number}");' for number in range(9)]
    assert lines_with_loops(named) == named


def test_loops_can_be_nested():
    swapchains = ["create();", *["present();"] * 20, "destroy();"] * 10
    assert [line.split(";")[0].strip() for line in lines_with_loops(swapchains)] == [
        "for (int64_t iteration = 0",
        "create()",
        "for (int64_t inner_iteration = 0",
        "present()",
        "}",
        "destroy()",
        "}",
    ]


@pytest.mark.parametrize(
    ("name", "fault", "expected_code"),
    [
        (
            "vkGetDisplayModePropertiesKHR.other-work-leaves-no-trace.repetition",
            "display-modes-wear-out",
            "for (int64_t iteration = 0; iteration < 2",
        ),
        (
            "vkGetPhysicalDeviceDisplayPlanePropertiesKHR.other-work-leaves-no-trace.objects",
            "planes-are-thread-local",
            "start_thread(thread_function1",
        ),
    ],
)
def test_a_defect_that_needs_a_loop_or_a_thread_is_judged(
    runner, faulty_drivers, tmp_path, name, fault, expected_code
):
    source = reproducer(*recorded(runner, name, fault))
    assert expected_code in source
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
    overlapped, later = main.partition("start_thread(thread_function1")[2].split("pthread_join(other")
    assert (overlapped.count(f"{MODES}("), later.count(f"{MODES}(")) == (1, 1)
