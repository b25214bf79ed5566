"""A machine that stands still costs a driver no verdict, and spares it none that it has earned."""

import pytest

from tests.documented import write_suite
from tests.rig import run_suite

RULE = "vkCreateInstance.ours"
# The host's parent is the supervisor, to which being stopped is the same as a machine that stands still.
TEST = f"""
import os, pathlib, signal, time
from vkverdict.testing import expect, requirement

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
    expect("fail" not in steps, "no failure", steps)
"""


def run_steps(folder, steps, case_timeout=12, stall=1.5):
    write_suite(folder, TEST, "vkCreateInstance", '[requirement.ours]\nstatement = "Ours."')
    options = "--driver=reference", "--suite", str(folder), f"--case={RULE}", f"--case-timeout={case_timeout}"
    run = run_suite(*options, env={"STEPS": steps, "STALL": str(stall)})
    return run.cases[RULE], set((folder / "tries").read_text().split())


@pytest.mark.parametrize(
    ("steps", "status"), [("stall fail,pass", "Pass"), ("stall fail,stall fail", "Fail")]
)
def test_a_failure_in_a_stall_is_tried_once_more_in_a_new_process(tmp_path, steps, status):
    case, processes = run_steps(tmp_path, steps)
    assert (case["status"], len(processes)) == (status, 2)
    assert case["note"].startswith("run again after a Fail during which the machine stood still for ")


@pytest.mark.parametrize(("steps", "status"), [("fail", "Fail"), ("stall", "Pass"), ("stall crash", "Crash")])
def test_nothing_else_is_tried_again(tmp_path, steps, status):
    case, processes = run_steps(tmp_path, f"{steps},pass")
    assert (case["status"], len(processes), case.get("note", "")) == (status, 1, "")


def test_a_stall_does_not_count_towards_the_time_limit(tmp_path):
    case, processes = run_steps(tmp_path, "stall", case_timeout=3, stall=3.5)
    assert (case["status"], len(processes)) == ("Pass", 1)
