"""No software driver has present wait, so its cases run against a simulation."""

import pytest

from tests import rig
from tests.documented import write_suite

pytestmark = pytest.mark.slow


WAIT = "vkWaitForPresentKHR"
# The call that crashes begins first, and only then the one that waits.
CRASHING_CASE = """
import threading

from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import as_c_function
from vkverdict.testing import Context, Device, Out, Struct, requirement, vk
from vkverdict.testing.core.workers import Worker


@requirement("vkCreateFence.crashes-beside-a-wait")
def test_crash(context: Context, device: Device) -> None:
    info, is_waiting = Struct("VkFenceCreateInfo"), threading.Event()
    fence = device.create(context, info)
    wild = as_c_function("PFN_vkAllocationFunction", lambda *_: is_waiting.wait() and ffi.cast("void *", 8))
    allocator = Struct("VkAllocationCallbacks", pfnAllocation=wild)
    crash = Worker(context, device.call, "vkCreateFence", info, allocator, Out())
    crash.await_call("vkCreateFence")
    waiter = Worker(context, device.call, "vkWaitForFences", 1, [fence], vk.VK_TRUE, 10**11)
    waiter.await_call("vkWaitForFences")
    is_waiting.set()
    crash.result()
"""


def test_the_cases_pass_on_a_correct_simulation(any_lavapipe):
    cases = "--case=vkWaitForPresent*.xcb", "--case=vkWaitForPresent*.xcb.[lbr]*", "--case=*.xcb.id*"
    run = rig.run_suite("--inject=present-wait-simulated", *cases, "-k=not combination", driver=any_lavapipe)
    assert set(run.statuses.values()) == {"Pass"}
    assert len(run.statuses) > 30


def test_a_deadlock_names_both_calls_within_the_wait_timeout(any_lavapipe):
    case = f"{WAIT}.waiting-thread-holds-up-nothing.xcb.fifo"
    options = "--inject=present-wait-holds-swapchain-lock", f"--case={case}", "--case-timeout=9"
    result = rig.run_suite(*options, driver=any_lavapipe).cases[case]
    assert (result["status"], result["observed"]) == ("Fail", "no return within 1.9 s")
    assert result["call"].startswith("vkAcquireNextImageKHR(")
    unreturned = {
        call["command"]: call["thread"] for call in result["trace"]["calls"] if "result" not in call
    }
    assert unreturned.keys() == {WAIT, "vkAcquireNextImageKHR"}
    assert len(set(unreturned.values())) == 2


def test_a_crash_names_the_call_of_its_own_thread(any_lavapipe, tmp_path):
    rule = '[requirement.crashes-beside-a-wait]\nstatement = "It returns."'
    write_suite(tmp_path, CRASHING_CASE, "vkCreateFence", rule)
    (result,) = rig.run_suite("--suite", tmp_path, "--case=*.crashes-*", driver=any_lavapipe).cases.values()
    assert (result["status"], result["call"].partition("(")[0]) == ("Crash", "vkCreateFence")
    assert result["observed"].endswith("while another thread was in vkWaitForFences")
