"""What the rules in c/ must know of a command and cannot learn from the driver.

Some of it repeats the rows in cts/, so that a program can be made from a results file alone. A test holds
the two together.
"""

import re

from vkverdict.api import registry
from vkverdict.repro.array_calls import ArrayCall
from vkverdict.repro.c_text import filled, function
from vkverdict.repro.plan import Failure
from vkverdict.results.model import Status

KNOWN_BY_POSITION = re.compile(
    "(QueueFamily|DisplayPlane|Executable|Tile|LayeredApi)Properties|SwapchainImages|CounterKHR|CounterARM"
)
"""Matches the command and element type, joined, of a list whose order has a meaning."""
# For opaque bytes: a short buffer gets a part; the size of the header; the NULL query gives an upper bound.
BYTE_SIZE_RULES = {
    "vkGetPipelineCacheData": (True, 32, True),
    "vkGetPipelineExecutableInternalRepresentationsKHR": (True, 0, False),
    "vkGetShaderInfoAMD": (True, 0, True),
    "vkGetValidationCacheDataEXT": (True, 24, True),
}
USUAL_SIZE_RULES = (False, 0, False)
_NOT_ENOUGH_SPACE = "VK_ERROR_NOT_ENOUGH_SPACE_KHR"


def facts_for_rules(failure: Failure, array: ArrayCall | None) -> dict[str, str]:
    codes, warned = registry.command(failure.command).codes, failure.case.verdict is Status.WARN
    gives_part, header, upper_bound = BYTE_SIZE_RULES.get(failure.command, USUAL_SIZE_RULES)
    is_inside = bool(array and array.holder)
    facts = {
        "CAN_BE_INCOMPLETE": "VK_INCOMPLETE" in codes,
        "GIVES_PART": gives_part,
        "HEADER_SIZE": header,
        "IS_INSIDE": is_inside,
        "ORDER_COUNTS": warned
        or bool(array and KNOWN_BY_POSITION.search(failure.command + array.arrays[0].type)),
        "SHORT_RESULT": _NOT_ENOUGH_SPACE if _NOT_ENOUGH_SPACE in codes else "VK_INCOMPLETE",
        "SIZE_IS_UPPER_BOUND": upper_bound,
        "WAS_A_WARNING": warned,
    }
    macros = {
        name: f"#define {name} {str(value).lower() if isinstance(value, bool) else value}"
        for name, value in facts.items()
    }
    listed = dict.fromkeys(["VK_SUCCESS", *codes, *["VK_INCOMPLETE"] * is_inside])
    is_listed = filled([f"result == {code}" for code in listed], " ||").replace("\n", "\n       ")
    signature = "static bool is_listed_code(VkResult result)"
    return {**macros, "is_listed_code": function(signature, [f"return {is_listed};"])}
