"""The generic faults and oddities, on the commands of surfaces."""

from vkverdict.faults.allocation_faults import ALLOCATION_KINDS, register_allocation_kinds
from vkverdict.faults.array_faults import ONE_FOR_EACH_RULE, WITHOUT_RESULT
from vkverdict.faults.array_kinds import register_kinds
from vkverdict.faults.model import register_absent
from vkverdict.faults.value_faults import VALUE_KINDS, register_value_kinds
from vkverdict.testing.surface.queries import (
    CAPABILITIES,
    CAPABILITIES2,
    CAPABILITIES2_EXT,
    COMPATIBLE_MODES,
    FORMATS,
    FORMATS2,
    GROUP_CAPABILITIES,
    GROUP_MODES,
    GROUP_MODES2,
    RECTANGLES,
    SUPPORT,
)
from vkverdict.testing.surface.surfaces import CREATE_COMMANDS

for command in (FORMATS, FORMATS2, RECTANGLES):
    register_kinds(command, ONE_FOR_EACH_RULE)
register_kinds(CAPABILITIES2, WITHOUT_RESULT, COMPATIBLE_MODES)

_ON_CHAINS = [
    "chain-ignored",
    "only-first-link-filled",
    "stops-at-unknown-structure",
    "unknown-structure-refused",
    "unknown-structure-written",
]
register_value_kinds(CAPABILITIES2, ["member-forgotten", *_ON_CHAINS])
register_value_kinds(
    CAPABILITIES2_EXT, [name for name in VALUE_KINDS if name not in [*_ON_CHAINS, "true-is-a-mask"]]
)
register_value_kinds(CAPABILITIES, ["member-forgotten"])
register_value_kinds(SUPPORT, ["output-unwritten", "true-is-a-mask"])
for command in (GROUP_CAPABILITIES, GROUP_MODES, GROUP_MODES2):
    register_value_kinds(command, ["member-forgotten"])

for platform, command in CREATE_COMMANDS.items():
    register_allocation_kinds(command, ALLOCATION_KINDS if platform == "headless" else ["leaks-on-failure"])

register_absent(CAPABILITIES2_EXT, GROUP_CAPABILITIES)
