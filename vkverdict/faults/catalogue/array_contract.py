"""Every count/array fault and legal variation, on three basic commands."""

from vkverdict.faults import array_faults, array_variations
from vkverdict.faults.model import register_absent
from vkverdict.faults.raw_query import on_array

__all__ = ["array_faults", "array_variations"]

_NEED_A_HEADER = {"stype-overwritten", "pnext-overwritten", "unknown-structure-filled"}
# A hang costs a whole time limit, so one is enough.
_ON_PLANES_ONLY = {"hang-on-garbage-count"}
# A plane is identified by its position, so these would not be legal there.
_REORDERING = {"reversed-order", "short-gets-the-tail", "entry-repeated"}
_LEFT_OUT = {
    "vkGetPhysicalDeviceSurfacePresentModesKHR": {*_ON_PLANES_ONLY, "reversed-order"},
    "vkGetPhysicalDeviceDisplayPropertiesKHR": _ON_PLANES_ONLY,
    "vkGetPhysicalDeviceDisplayPlanePropertiesKHR": _REORDERING,
}

for command, left_out in _LEFT_OUT.items():
    on_array.register(command, [name for name in on_array.kinds if name not in left_out | _NEED_A_HEADER])
    register_absent(command)
