"""Lists that are right only once another query has been made."""

from typing import Any

from vkverdict.faults.model import Injection, register
from vkverdict.faults.raw_query import RawQuery, array_hook

DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"
PLANES = "vkGetPhysicalDeviceDisplayPlanePropertiesKHR"


def only_after(name: str, command: str, other: str) -> None:
    primed: set[int] = set()

    def prime(real: Any, gpu: int, *arguments: Any) -> Any:
        primed.add(gpu)
        return real(gpu, *arguments)

    def answer(query: RawQuery) -> int:
        return query.forward() if query.arguments[0] in primed else query.deliver([])

    summary = f"The list is empty until {other} has been called."
    hooks = {command: array_hook(command, answer), other: prime}
    register(Injection(name, summary, f"{command}.first-query-needs-no-other", hooks))


only_after("planes-only-after-displays", PLANES, DISPLAYS)
only_after("displays-only-after-planes", DISPLAYS, PLANES)
only_after(
    "present-modes-only-after-capabilities",
    "vkGetPhysicalDeviceSurfacePresentModesKHR",
    "vkGetPhysicalDeviceSurfaceCapabilitiesKHR",
)
