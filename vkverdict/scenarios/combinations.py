"""A combination is a value for each option. This makes its scenario, and names the case that it is for."""

import itertools
from collections.abc import Callable, Iterable

from vkverdict.scenarios.description import Offer, Options, Scenario, Step
from vkverdict.scenarios.options import ACTIONS, DEVICE, PLAIN

RULE = "vkQueuePresentKHR.combination-works"
OFFER_ANSWER = "offer"
"""The answer in which a case of that rule gives the `Offer`, when it is run with no scenario."""
CHANGE = "change"
"""An option of combinations alone: what is different after a hand-over."""
# Released case names are made of these, in this order. Put a new option in a topic, or a new topic last.
TOPICS = {
    "flags": ("flags", "extensions", "device-group", "allocator"),
    "compositing": ("transform", "alpha", "clipped", "layers", "scaling"),
    "usage": ("usage",),
    "format": ("format", "color-space", "view-formats", "hdr"),
    "image-count": ("image-count",),
    "mode": ("mode",),
    "queue": ("family", "present-queue", "sharing"),
    "acquire": ("acquire", "signal", "timeout", "hold", "release"),
    "present": ("wait", "results", "masks", "together"),
    "bind": ("bind",),
    "hand-over": ("hand-over", CHANGE),
    "regions": ("regions",),
    "fence": ("fence",),
    "ids": ("ids", "id-wait"),
    "switch": ("switch",),
    "timing": ("timing",),
}
PLAIN_CASE, UNREDUCED_CASE, JOINT = "plain", "unreduced", "-with-"
VARIANTS = (PLAIN_CASE, *TOPICS, *map(JOINT.join, itertools.combinations(TOPICS, 2)), UNREDUCED_CASE)
_CHANGEABLE = ("format", "color-space", "usage", "flags", "image-count", "mode")
Allows = Callable[[Options, str, str], bool]


def is_searched(case_name: str) -> bool:
    """Whether the case takes its result from a search through all combinations."""
    return case_name.startswith(f"{RULE}.") and not case_name.endswith(f".{PLAIN_CASE}")


def topics_of(options: Iterable[str]) -> list[str]:
    given = set(options)
    return [topic for topic, own in TOPICS.items() if given.intersection(own)]


def variant_of(options: Iterable[str]) -> str:
    """The case that reports a failure which needs those options. Of many topics, it takes the last two."""
    return JOINT.join(topics_of(options)[-2:]) or PLAIN_CASE


def variants_within(options: Iterable[str]) -> list[str]:
    """The cases for which a scenario with those options counts."""
    topics = topics_of(options)
    return [*topics, *map(JOINT.join, itertools.combinations(topics, 2)), UNREDUCED_CASE]


def values_of(offer: Offer) -> dict[str, list[str]]:
    values = offer.device | offer.actions["create"] | offer.actions["frames"]
    extent = ["extent"] if "resize" in offer.actions else []
    values[CHANGE] = ["nothing", *extent, *filter(values.__contains__, _CHANGEABLE)]
    return {option: own for option, own in values.items() if topics_of([option])}


def after_hand_over(row: Options, values: dict[str, list[str]], allows: Allows) -> dict[str, str]:
    """The combination on its second swapchain. The option that changes takes its next value that fits."""
    after = {option: value for option, value in row.items() if option not in (CHANGE, "hand-over")}
    if (option := row.get(CHANGE, PLAIN)) in _CHANGEABLE:
        own = values[option]
        position = own.index(row.get(option, PLAIN))
        following = own[position + 1 :] + own[: position + 1]
        after[option] = next((value for value in following if allows(after, option, value)), own[position])
    return after


def scenario_of(row: Options, after: Options) -> Scenario:
    """Frames on a swapchain. If the combination has a hand-over, then frames on a second one, as `after`."""

    def part(options: Options, names: Iterable[str]) -> Options:
        return {name: options[name] for name in names if options.get(name)}

    frames = Step("frames", part(row, ACTIONS["frames"]))
    steps = [Step("create", part({**row, "hand-over": PLAIN}, ACTIONS["create"])), frames]
    if row.get(CHANGE) or row.get("hand-over"):
        steps.append(Step("frames", {**frames.options, "count": "2", "end": "in-flight"}))
        steps += [Step("resize")] if row.get(CHANGE) == "extent" else []
        steps += [Step("create", part({**after, **part(row, ["hand-over"])}, ACTIONS["create"])), frames]
    return Scenario(tuple(steps), part(row, DEVICE))
