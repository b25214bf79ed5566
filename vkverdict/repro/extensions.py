"""A program enables only the extensions that its calls need, so that it runs on other drivers too."""

import re
from typing import Any

from vkverdict.api import registry
from vkverdict.repro.trace import Failure, Step, known, output_of, whole_number
from vkverdict.testing.core.dispatchable import needs_of, versions_up_to
from vkverdict.testing.core.instances import SURFACELESS_QUERY
from vkverdict.testing.usage import validation

_NAMES = "ppEnabledExtensionNames"
_PORTABILITY = "VK_KHR_portability_enumeration"
_OUT = {"out": ""}


def fit_instances(failure: Failure, steps: list[Step]) -> None:
    """Also leaves out the validation layer."""
    used, offered = _names_used(failure, steps), failure.identity.device_extensions
    for info in (step.arguments[0]["members"] for step in steps if step.command == "vkCreateInstance"):
        enabled = {known(name, "extension") for name in info.get(_NAMES, ())}
        if validation.LAYER in (layers := info.get("ppEnabledLayerNames") or []):
            info.update(ppEnabledLayerNames=layers[1:], pNext=None)
        application = info.get("pApplicationInfo", {"members": {}})["members"]
        version = whole_number(application.get("apiVersion", 0))
        if (own := re.match(r"1\.([1-9])\.", failure.identity.api_version)) and version:
            # With no loader, a driver may refuse a version above its own.
            version = application["apiVersion"] = min(version, 1 << 22 | int(own[1]) << 12)
        given = {*versions_up_to(version), *offered}
        # Going backwards keeps the EXT of a pair with KHR. Each pass frees what a dropped extension needed.
        for name in sorted(enabled, reverse=True) * (0 if failure.all_calls else 6):
            rest = enabled - {name}
            conditions = {*map(needs_of, used), *map(_dependencies, used & {*offered} | rest)}
            met = (needs for needs in conditions if registry.satisfied(needs, given | enabled))
            enabled = rest if all(registry.satisfied(needs, given | rest) for needs in met) else enabled
        info.update({_NAMES: sorted(enabled), "flags": int(_PORTABILITY in enabled)})
        application.pop("pApplicationName", None)


def _names_used(failure: Failure, steps: list[Step]) -> set[str]:
    text = str([(step.command, step.arguments) for step in steps if step.command != "vkCreateInstance"])
    spaces = (int(number) for number in re.findall(r"'imageColorSpace': (\d+)", text))
    names = set(re.findall(r"\b[vV][kK]\w+", f"{text} {failure.case.observed} {failure.claim}"))
    names |= {SURFACELESS_QUERY, *(registry.enumerants("VkColorSpaceKHR").get(one, "") for one in spaces)}
    return names | {_PORTABILITY * ("VK_KHR_portability_subset" in failure.identity.device_extensions)}


def _dependencies(name: str) -> str:
    return registry.extension(name).needs if registry.kind(name) == "extension" else ""


def device_extensions_asked_about(failure: Failure) -> list[str]:
    """Those behind a query of the physical device. A driver without them owes no answer."""
    asked = [failure.command] if failure.command.startswith(("vkGetPhysical", "vkEnumeratePhysical")) else []
    asked += [output_of(term[2]) for term in failure.terms("output")]
    offered, core = failure.identity.device_extensions, {f"VK_VERSION_1_{minor}" for minor in range(4)}
    conditions = [needs for needs in map(needs_of, asked) if not registry.satisfied(needs, core)]
    found = ([name for name in registry.names_in_condition(needs) if name in offered] for needs in conditions)
    has_layer = any("validation" not in layer for layer in failure.identity.layers)
    return [] if has_layer else sorted({known(names[0], "extension") for names in found if names})


def steps_to_look_up(failure: Failure) -> list[Step]:
    """For a command with no function. The case made no call, so the set-up is made up."""
    command, identity = known(failure.claim["function"], "command"), failure.identity
    names = [command]
    for name in names:
        needs = registry.names_in_condition(_dependencies(name) or needs_of(name))
        names += [other for other in needs if other in identity.device_extensions and other not in names]
    application = _struct("VkApplicationInfo", apiVersion=1 << 22 | 4 << 12)
    offered = [name for name in identity.instance_extensions if registry.kind(name) and "GOOGLE" not in name]
    instance = _struct("VkInstanceCreateInfo", pApplicationInfo=application, **{_NAMES: offered})
    queue = _struct("VkDeviceQueueCreateInfo", pQueuePriorities=[1.0])
    device = _struct("VkDeviceCreateInfo", pQueueCreateInfos=[queue], **{_NAMES: names[1:]})
    gpu = {"handle": "gpu", "from": 2, "at": "pPhysicalDevices[0]"}
    steps = [
        Step(1, "vkCreateInstance", [instance, None, _OUT]),
        Step(2, "vkEnumeratePhysicalDevices", [{"handle": "instance", "from": 1, "at": "pInstance"}]),
        Step(3, "vkCreateDevice", [gpu, device, None, _OUT]),
    ]
    first = registry.command(command).parameters[0]
    return steps[: 0 if first.pointers else 1 if first.type in ("VkInstance", "VkPhysicalDevice") else 3]


def _struct(type_name: str, **members: Any) -> dict[str, Any]:
    return {"struct": type_name, "members": members}
