"""What holds for every wait: for a present id, or for what an acquire or a present must signal."""

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.testing.invariants.frames import PRESENT, judge_waiting_time
from vkverdict.testing.invariants.model import Arguments, Model, after, before
from vkverdict.testing.invariants.state import SUCCESS, TIMEOUT, USABLE, chained, member, result_of

WAIT = "vkWaitForPresentKHR"
_CENTURY = 2**62


@before(PRESENT)
def present_begins(model: Model, arguments: Arguments) -> None:
    if ids := chained(arguments[1], "pPresentIds"):
        for handle, present_id in zip(member(arguments[1], "pSwapchains", ()), ids, strict=False):
            if swapchain := model.swapchains.get(int(handle)):
                swapchain.last_id = max(swapchain.last_id, int(present_id))


@after(WAIT, "vkWaitForPresent2KHR")
def waited_for_present(model: Model, call: Call, arguments: Arguments) -> None:
    given = (
        arguments[2:] if call.command == WAIT else [member(arguments[2], n) for n in ("presentId", "timeout")]
    )
    swapchain, (present_id, timeout) = model.swapchains.get(int(arguments[1])), map(int, given)
    if not swapchain:
        return
    result, platform, completed = result_of(call), swapchain.surface.platform, swapchain.completed
    # Once a swapchain is in trouble, drivers end every wait, and the spec lets them say VK_SUCCESS.
    is_healthy = swapchain.is_undisturbed and not swapchain.out_of_date
    if result in USABLE and is_healthy and present_id > swapchain.last_id:
        note, holds = f"the last id is {swapchain.last_id}", ("==", call.result, vk.VK_TIMEOUT)
        rule = f"{WAIT}.future-id-times-out"
        model.found(rule, call, vk.VK_TIMEOUT, call.result, holds, platform=platform, note=note)
    elif result in USABLE and is_healthy and (not completed or present_id > completed[0]):
        swapchain.completed = present_id, call
    elif result == TIMEOUT:
        holds = ("!=", call.result, vk.VK_TIMEOUT)
        if timeout >= _CENTURY:
            rule, expected = (
                f"{WAIT}.longest-timeouts-do-not-expire",
                "no timeout, since it is centuries away",
            )
            model.found(rule, call, expected, call.result, holds, platform=platform)
        elif is_healthy and completed and _is_overdue(model, call, present_id, timeout, completed):
            rule, note = f"{WAIT}.earlier-ids-complete-no-later", f"id {completed[0]} was complete"
            either = ("||", ("==", completed[1].result, vk.VK_TIMEOUT), holds)
            model.found(rule, call, vk.VK_SUCCESS, call.result, either, platform=platform, note=note)
        elif is_healthy:
            judge_waiting_time(model, call, timeout, f"{WAIT}.timeout-is-waited-out", platform)


def _is_overdue(model: Model, call: Call, present_id: int, timeout: int, completed: tuple[int, Call]) -> bool:
    """An id may lag a little, since a driver may count a frame as shown when its compositor stalls."""
    record = completed[1].entry.record
    was_known = record.get("until", record["id"]) < call.entry.record["id"]
    return was_known and present_id <= completed[0] and model.is_long_wait(timeout)


@after("vkQueueSubmit")
def submitted(model: Model, call: Call, arguments: Arguments) -> None:
    """The fence of a submission that only waits for an acquire's semaphore stands for that semaphore."""
    batches, fence = arguments[2] if isinstance(arguments[2], list) else [], arguments[3] or 0
    model.due.pop(int(fence), None)
    for batch in batches:
        waits = member(batch, "pWaitSemaphores", ())
        for semaphore in waits if isinstance(waits, list) else ():
            due = model.due.pop(int(semaphore), None)
            only_waits = len(batches) == len(waits) == 1 and not member(batch, "pCommandBuffers")
            if due and due.handle is semaphore and only_waits and int(fence):
                model.due[int(fence)] = due._replace(handle=fence)


@after("vkWaitForFences")
def waited_for_fences(model: Model, call: Call, arguments: Arguments) -> None:
    _, _, fences, _, timeout = arguments
    result = result_of(call)
    if not isinstance(fences, list) or len(fences) != 1 or int(fences[0]) not in model.due:
        return
    # The time limit is ours, and a test may also poll.
    if result != SUCCESS and (result != TIMEOUT or not model.is_long_wait(timeout)):
        return
    due = model.due.pop(int(fences[0]))
    if result == TIMEOUT and due.handle is fences[0]:
        expected = "a signaled semaphore" if "semaphore" in due.requirement else "a signaled fence"
        observed, holds = f"unsignaled after {model.wait_timeout:.2g} s", ("==", call.result, vk.VK_SUCCESS)
        model.found(due.requirement, due.call, expected, observed, holds, platform=due.platform)


@after("vkDestroyFence", "vkDestroySemaphore")
def signal_destroyed(model: Model, _call: Call, arguments: Arguments) -> None:
    model.due.pop(int(arguments[1] or 0), None)
