"""The generic faults and legal variations, on the commands of surfaces."""

from vkverdict.faults.allocation_faults import on_creation
from vkverdict.faults.array_faults import ONE_FOR_EACH_RULE, WITHOUT_RESULT
from vkverdict.faults.model import register_absent
from vkverdict.faults.raw_query import on_array
from vkverdict.faults.value_faults import on_value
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
    on_array.register(command, ONE_FOR_EACH_RULE)
on_array.register(CAPABILITIES2, WITHOUT_RESULT, COMPATIBLE_MODES)

_ON_CHAINS = [
    "chain-ignored",
    "only-first-link-filled",
    "stops-at-unknown-structure",
    "unknown-structure-refused",
    "unknown-structure-written",
]
on_value.register(CAPABILITIES2, ["member-forgotten", *_ON_CHAINS])
on_value.register(
    CAPABILITIES2_EXT, [name for name in on_value.kinds if name not in [*_ON_CHAINS, "true-is-a-mask"]]
)
on_value.register(CAPABILITIES, ["member-forgotten"])
on_value.register(SUPPORT, ["output-unwritten", "true-is-a-mask"])
for command in (GROUP_CAPABILITIES, GROUP_MODES, GROUP_MODES2):
    on_value.register(command, ["member-forgotten"])

for platform, command in CREATE_COMMANDS.items():
    on_creation.register(command, on_creation.kinds if platform == "headless" else ["leaks-on-failure"])

register_absent(CAPABILITIES2_EXT, GROUP_CAPABILITIES)
