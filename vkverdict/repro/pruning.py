"""Chooses the calls that a program makes."""

from collections.abc import Iterable
from itertools import combinations

from vkverdict.repro.trace import FOREVER, SWAPCHAIN_IMAGES, Failure, Step, output_of

# The suite makes these for its own sake, or they do nothing until another call uses their object.
_ONLY_IF_USED = (
    *("vkCreateDebugUtils", "vkDestroyDebugUtils", "vkEnumerateInstance", "vkAllocate", "vkMapMemory"),
    *("vkBindBufferMemory", "vkCreateBuffer", "vkCreateCommandPool", "vkCreateFence", "vkCreateSemaphore"),
)


def calls_that_matter(failure: Failure) -> list[Step]:
    """The compared calls, what gave their handles, and each earlier call that can have changed an object."""
    steps, allocators = failure.steps, {term[1] for term in failure.terms("blocks", "misuses")}
    roots = [step for step in steps if step.id in failure.compared or _allocators(step) & allocators]
    if failure.is_judged and not failure.died:
        end = max(root.until for root in roots)
        steps = [step for step in steps if step.id <= end]
    if failure.all_calls:
        return steps
    since, dropped = _start_of_history(failure, roots), _other_attempts(steps, roots)
    same = [
        step for step in steps if roots and (step.command, step.needs) == (failure.command, roots[-1].needs)
    ]
    # A driver may build its list at the count query, count the calls, or keep an answer from before a change.
    earlier = same if failure.died or len(same) > 50 else [step for step in same if not step.capacities][-1:]
    earlier = [] if not failure.died and any(len(root.capacities) > 1 for root in roots[1:]) else earlier
    changed = max((step.id for step in steps if _changes_a_surface(step)), default=0)

    def matters(step: Step) -> bool:
        if step.id in dropped or step.command.startswith(_ONLY_IF_USED) or "Devices" in step.command:
            return False
        if not step.is_query:
            return step.id > since or not (step.command.startswith("vkCreate") and roots[-1].is_query)
        if failure.case.name.startswith(f"{step.command}.") and (
            step.id < changed or step.command != failure.command
        ):
            return True
        return step.id > since or (step.command == SWAPCHAIN_IMAGES and bool(step.capacities))

    _shorten_chains(failure, roots, same)
    return _with_dependencies(steps, [*roots, *earlier, *filter(matters, steps)])


def _start_of_history(failure: Failure, roots: list[Step]) -> int:
    """Where a query is compared with itself, all that came between may have changed its answer."""
    judged = {term[1] for term in failure.terms("output", "result", within=failure.claim.get("holds", []))}
    pairs = combinations((root for root in roots if root.id in judged and root.is_query), 2)
    repeated = (a.id for a, b in pairs if (a.command, len(a.capacities)) == (b.command, len(b.capacities)))
    # A rule that is judged by another command, as that a handle stays valid, is about what came before.
    is_direct = any(failure.case.name.startswith(root.command) or not root.is_query for root in roots)
    return min(repeated, default=FOREVER) if failure.is_judged and (is_direct or failure.died) else 0


def _changes_a_surface(step: Step) -> bool:
    is_call = "Surface" in step.command and not step.is_query
    return is_call or step.record.get("event") in ("resize window", "close window", "minimize window")


def _shorten_chains(failure: Failure, roots: list[Step], same: list[Step]) -> None:
    """Drops the links that the claim does not name, unless the case has tried another chain before."""
    named = {output_of(term[2]) for term in failure.terms("output")}
    chains = {str([link["out"] for node in step.having("chain") for link in node["chain"]]) for step in same}
    for node in (node for root in roots for node in root.having("chain") if named and len(chains) == 1):
        node["chain"] = [link for link in node["chain"] if link["out"] in named or "members" in link]


def _with_dependencies(steps: list[Step], chosen: Iterable[Step]) -> list[Step]:
    wanted = {step.id for step in chosen}
    for step in reversed(steps):
        if step.id in wanted:
            wanted |= step.needs
    return [step for step in steps if step.id in wanted]


def _other_attempts(steps: list[Step], roots: list[Step]) -> set[int]:
    """A case that refuses each allocation in turn starts anew with each allocator."""
    own, dropped = set[int]().union(*map(_allocators, roots)), set[int]()
    for step in steps if own else ():
        if _allocators(step) - own or step.needs & dropped:
            dropped.add(step.id)
    return dropped


def _allocators(step: Step) -> set[int]:
    return {node["allocator"] for node in step.having("allocator")}
