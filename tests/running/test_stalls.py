"""A machine that stands still causes no failure of the driver, and hides none."""

import pytest

from tests.documented import write_suite
from tests.rig import run_suite

pytestmark = pytest.mark.slow


RULE = "vkCreateInstance.ours"
# The host's parent is the supervisor, to which being stopped is the same as a machine that stands still.
TEST = f"""
import os, pathlib, signal, time
from vkverdict.testing import expect, requirement
from vkverdict.testing.swapchain.polling import poll_until

@requirement("{RULE}")
def test_ours():
    tries = pathlib.Path(__file__).parents[1] / "tries"
    with tries.open("a") as file:
        print(os.getpid(), file=file)
    steps = os.environ["STEPS"].split(",")[len(tries.read_text().split()) - 1]
    if "stall" in steps:
        time.sleep(0.5)
        os.kill(os.getppid(), signal.SIGSTOP)
        time.sleep(float(os.environ["STALL"]))
        os.kill(os.getppid(), signal.SIGCONT)
        time.sleep(0.2)
    if "crash" in steps:
        os.abort()
    if "wait" in steps:
        poll_until(lambda: False, 0.01)
    if "check" in steps:
        expect(True, "a check between the wait and the failure", "one")
    expect("fail" not in steps, "no failure", steps)
"""


def run_steps(folder, steps, *more, case_timeout=12, stall=1.5):
    write_suite(folder, TEST, "vkCreateInstance", '[requirement.ours]\nstatement = "Ours."')
    options = "--driver=reference", "--suite", str(folder), f"--case={RULE}", f"--case-timeout={case_timeout}"
    run = run_suite(*options, *more, env={"STEPS": steps, "STALL": str(stall)})
    return run.cases[RULE], set((folder / "tries").read_text().split())


@pytest.mark.parametrize(("second", "status"), [("pass", "Flake"), ("wait fail", "Fail")])
def test_a_wait_that_ran_out_in_a_stall_is_tried_again_in_a_new_process(tmp_path, second, status):
    case, processes = run_steps(tmp_path, f"stall wait fail,{second}")
    assert (case["status"], len(processes)) == (status, 2)
    assert case["attempts"][1]["attempt_reason"].startswith("the machine stood still for ")


def test_a_retry_gets_a_process_that_the_failure_has_not_touched(tmp_path):
    case, processes = run_steps(tmp_path, "fail,pass,pass", "--retries=2")
    assert (case["status"], len(processes)) == ("Flake", 3)


@pytest.mark.parametrize(
    ("steps", "status"),
    [
        ("wait fail", "Fail"),
        ("stall fail", "Fail"),
        ("stall wait check fail", "Fail"),
        ("stall wait", "Pass"),
        ("stall wait crash", "Crash"),
    ],
)
def test_nothing_else_is_tried_again(tmp_path, steps, status):
    case, processes = run_steps(tmp_path, f"{steps},pass")
    assert (case["status"], len(processes), case.get("attempts")) == (status, 1, None)


def test_a_stall_does_not_count_towards_the_time_limit(tmp_path):
    case, processes = run_steps(tmp_path, "stall", case_timeout=3, stall=3.5)
    assert (case["status"], len(processes)) == ("Pass", 1)
