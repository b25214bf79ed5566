"""Chooses the calls that a program makes."""

from itertools import combinations

from vkverdict.repro.trace import FOREVER, SWAPCHAIN_IMAGES, Failure, Step, output_of

# These calls only serve the suite, or have no effect until another call uses their object.
_ONLY_IF_USED = (
    *("vkCreateDebugUtils", "vkDestroyDebugUtils", "vkEnumerateInstance", "vkCreateInstance", "vkAllocate"),
    *("vkMapMemory", "vkBindBuffer", "vkCreateBuffer", "vkCreateCommand", "vkCreateFence", "vkCreateSema"),
)


def calls_that_matter(failure: Failure) -> list[Step]:
    """The compared calls, the calls that they depend on, and those that may have changed an object."""
    steps, allocators = failure.steps, {term[1] for term in failure.terms("blocks", "misuses", "strays")}
    roots = [step for step in steps if step.id in failure.compared or step.allocators & allocators]
    if failure.window_read:
        steps = [step for step in steps if step.id <= failure.window_read.id]
    elif failure.is_judged and not failure.died and not any(failure.terms("lasts", "misuses", "strays")):
        end = max(root.until for root in roots)
        steps = [step for step in steps if step.id <= end]
    if failure.all_calls:
        return steps
    since, dropped = _start_of_history(failure, roots), _other_attempts(steps, roots)
    last = (failure.command, roots[-1].needs) if roots else ()
    same = [step for step in steps if (step.command, step.needs) == last]
    # A driver may build its list at the count query, count the calls, or keep an answer from before a change.
    earlier = same if failure.died or len(same) > 50 else [step for step in same if not step.arrays][-1:]
    earlier = [] if not failure.died and any(root.arrays > 1 for root in roots[1:]) else earlier
    changed = max((step.id for step in steps if since == FOREVER and _changes_a_surface(step)), default=0)

    def matters(step: Step) -> bool:
        if step.id in dropped or step.command.startswith(_ONLY_IF_USED) or "Devices" in step.command:
            return False
        if step.reports is not None:
            return bool(step.reports)
        if not step.is_query:
            is_over = step.command.startswith(("vkCreate", "vkDestroy") if since < FOREVER else "vkCreate")
            return step.id > since or not (is_over and roots[-1].is_query)
        is_subject = failure.case.name.startswith(f"{step.command}.")
        is_subject &= step.id < changed or step.command != failure.command
        return is_subject or step.id > since or (step.command == SWAPCHAIN_IMAGES and step.arrays > 0)

    _shorten_chains(failure, roots, same)
    wanted = {step.id for step in (*roots, *earlier, *filter(matters, steps))}
    for step in reversed(steps):
        wanted.update(step.needs if step.id in wanted else ())
    return [step for step in steps if step.id in wanted]


def _start_of_history(failure: Failure, roots: list[Step]) -> int:
    """If a query is compared with an earlier one, every call between the two may have changed the answer."""
    if failure.window_read:  # Any call may have changed what the window shows.
        return 0
    judged = {term[1] for term in failure.terms("output", "result", within=failure.claim.get("holds", []))}
    pairs = combinations((root for root in roots if root.id in judged and root.is_query), 2)
    repeated = (a.id for a, b in pairs if (a.command, a.arrays) == (b.command, b.arrays))
    starts = [*repeated, *(term[1][1] for term in failure.terms("lasts"))]
    # If another command checks the rule (for example that a handle stays valid), all earlier calls matter.
    is_direct = any(failure.case.name.startswith(root.command) or not root.is_query for root in roots)
    return min(starts, default=FOREVER) if failure.is_judged and (is_direct or failure.died) else 0


def _changes_a_surface(step: Step) -> bool:
    is_call = "Surface" in step.command and not step.is_query
    return is_call or step.record.get("event") in ("resize window", "close window", "minimize window")


def _shorten_chains(failure: Failure, roots: list[Step], same: list[Step]) -> None:
    """Drops the chained structures that the claim does not use, unless the case tried another chain too."""
    named = {output_of(term[2]) for term in failure.terms("output")}
    chains = {str([link["out"] for node in step.having("chain") for link in node["chain"]]) for step in same}
    for node in (node for root in roots for node in root.having("chain") if named and len(chains) == 1):
        node["chain"] = [link for link in node["chain"] if link["out"] in named or "members" in link]


def _other_attempts(steps: list[Step], roots: list[Step]) -> set[int]:
    """A case that fails each allocation in turn makes one independent attempt with each allocator."""
    own, dropped = {number for root in roots for number in root.allocators}, set[int]()
    for step in steps if own else ():
        if step.allocators - own or step.needs & dropped:
            dropped.add(step.id)
    return dropped
