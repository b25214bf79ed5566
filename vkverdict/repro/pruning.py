"""Chooses the calls that a program makes."""

from collections.abc import Callable, Iterable

from vkverdict.repro.plan import Failure
from vkverdict.repro.trace import Step, Trace

# The suite makes these for its own sake.
_HOUSEKEEPING = {
    "vkCreateDebugUtilsMessengerEXT",
    "vkDestroyDebugUtilsMessengerEXT",
    "vkEnumerateInstanceExtensionProperties",
    "vkEnumerateInstanceLayerProperties",
    "vkEnumerateInstanceVersion",
    "vkEnumeratePhysicalDevices",
}
# These make or prepare an object that does nothing until another call uses it.
_ONLY_IF_USED = {
    "vkAllocateCommandBuffers",
    "vkAllocateMemory",
    "vkBindBufferMemory",
    "vkCreateBuffer",
    "vkCreateCommandPool",
    "vkCreateFence",
    "vkCreateSemaphore",
    "vkMapMemory",
}


def leading_to(failure: Failure, failing: Step, with_history: bool) -> list[Step]:
    """The failing call, what gave its handles, and every earlier call that can have changed an object.

    `with_history` keeps the earlier calls of the same query on the same objects too.
    """
    if failure.all_calls:
        return [step for step in failure.trace.steps if step.id <= failing.id]

    def matters(step: Step) -> bool:
        if step.id > failing.id:
            return False
        repeats = with_history and (step.command, step.needs) == (failing.command, failing.needs)
        # The number of images decides what an acquire must do.
        return step is failing or repeats or not step.is_query or step.command == "vkGetSwapchainImagesKHR"

    return _chosen(failure.trace, failing, matters)


def other_queries_after(trace: Trace, failing: Step, made: list[Step]) -> list[Step]:
    """The case's later queries of other commands, with what they need beyond the calls already `made`."""
    later = (step for step in whole_case(trace) if step.id > failing.id and step.is_query)
    needed = with_dependencies(trace, (step for step in later if step.command != failing.command))
    return [step for step in needed if step not in made]


def whole_case(trace: Trace) -> list[Step]:
    return _chosen(trace, trace.failing, lambda _: True)


def with_dependencies(trace: Trace, steps: Iterable[Step]) -> list[Step]:
    wanted = {step.id for step in steps}
    for step in reversed(trace.steps):
        if step.id in wanted:
            wanted |= step.needs
    return [step for step in trace.steps if step.id in wanted]


def _chosen(trace: Trace, failing: Step | None, matters: Callable[[Step], bool]) -> list[Step]:
    dropped = _other_attempts(trace, failing) if failing else set()
    passed_over = (_HOUSEKEEPING | _ONLY_IF_USED) - {failing.command if failing else ""}
    candidates = [step for step in trace.steps if step.id not in dropped and matters(step)]
    kept = with_dependencies(trace, (step for step in candidates if step.command not in passed_over))
    buffers = {step.id for step in kept if step.command == "vkCreateBuffer"}
    bindings = [step for step in candidates if step.command == "vkBindBufferMemory" and step.needs & buffers]
    return with_dependencies(trace, kept + bindings)


def _other_attempts(trace: Trace, failing: Step) -> set[int]:
    """A case that refuses each allocation in turn starts anew with each allocator."""
    own, dropped = _allocators(failing), set[int]()
    for step in trace.steps if own else ():
        if _allocators(step) - own or step.needs & dropped:
            dropped.add(step.id)
    return dropped - {failing.id}


def _allocators(step: Step) -> set[int]:
    return {node["allocator"] for node in step.having("allocator")}
