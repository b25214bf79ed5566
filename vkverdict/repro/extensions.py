"""A program enables only the extensions that its calls need, so that it runs on other drivers too."""

import re
from collections.abc import Iterable, Set
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.journal import Record
from vkverdict.api.registry import names_in_condition, needs_of, satisfied
from vkverdict.repro.arguments import CREATES_OWNER, constant
from vkverdict.repro.trace import Failure, Step, known, output_of, whole_number
from vkverdict.testing.core.dispatchable import versions_up_to
from vkverdict.testing.core.instances import SURFACELESS_QUERY
from vkverdict.testing.usage import validation

_NAMES = "ppEnabledExtensionNames"
_PORTABILITY, _SUBSET = "VK_KHR_portability_enumeration", "VK_KHR_portability_subset"
_VULKAN_1_1 = 1 << 22 | 1 << 12
_OUT, _CORE = {"out": ""}, versions_up_to(3 << 12)


def fit_extensions(failure: Failure, steps: list[Step]) -> None:
    """Removes the extensions that the calls do not need, and the validation layer."""
    identity, offered = failure.identity, {*failure.identity.device_extensions}
    used = _names_used(failure, [step for step in steps if step.command not in CREATES_OWNER])
    # With no loader, a driver may refuse a version above its own.
    own = re.match(r"1\.([1-9])\.", identity.api_version)
    newest = 1 << 22 | int(own[1]) << 12 if own else vk.UINT32_MAX
    # A command may need an extension together with a version, as VK_KHR_swapchain with Vulkan 1.1.
    of_instance = {*identity.instance_extensions, *versions_up_to(min(newest, _VULKAN_1_1))}
    for info in (step.arguments[1]["members"] for step in steps if step.command == "vkCreateDevice"):
        names = info.get(_NAMES, ())
        # An extension may change how a device presents, even if no call uses it.
        if failure.command.startswith("vkGet") and not failure.all_calls:
            kept = info[_NAMES] = _fewest(names, of_instance, {*used, _SUBSET})
            features = ((one, _needs(one["struct"])) for one in info.get("pNext") or ())
            info["pNext"] = [one for one, by in features if satisfied(by, kept) == satisfied(by, names)]
        used.update(info.get(_NAMES, ()))
    used |= {*map(_needs, used & offered), _PORTABILITY if _SUBSET in offered else ""}
    for info in (step.arguments[0]["members"] for step in steps if step.command == "vkCreateInstance"):
        layers = info.get("ppEnabledLayerNames") or []
        if validation.LAYER in layers and validation.LAYER not in identity.layer_manifests:
            info.update(ppEnabledLayerNames=layers[1:], pNext=None)
        application = info.get("pApplicationInfo", {"members": {}})["members"]
        version = application["apiVersion"] = min(whole_number(application.get("apiVersion", 0)), newest)
        application.update({} if failure.input_macro else {"pApplicationName": None, "pEngineName": None})
        if not failure.all_calls:
            info[_NAMES] = _fewest(info.get(_NAMES, ()), versions_up_to(version) | offered, used)
        info["flags"] = int(_PORTABILITY in info.get(_NAMES, ()))


def _fewest(names: Iterable[str], given: Set[str], used: set[str]) -> list[str]:
    """The extensions among `names` that something in `used` needs."""
    enabled, needs = {known(name, "extension") for name in names}, {*map(needs_of, used)}
    # In reverse order, EXT is kept and its KHR alias is dropped. Each pass drops one level of dependencies.
    for name in sorted(enabled, reverse=True) * 6:
        rest = enabled - {name}
        met = (one for one in needs | {*map(_needs, rest)} if satisfied(one, given | enabled))
        enabled = rest if all(satisfied(one, given | rest) for one in met) else enabled
    return sorted(enabled)


def _names_used(failure: Failure, steps: list[Step]) -> set[str]:
    words = [failure.case.observed, failure.claim, *((step.command, step.arguments) for step in steps)]
    for node in (node for step in steps for node in step.having("struct")):
        for field in registry.structure(known(node["struct"], "struct", "union")).members:
            if type(value := node["members"].get(field.name)) is int and not field.pointers:
                words.append(constant(field, value))
    return {SURFACELESS_QUERY, *re.findall(r"\b[vV][kK]\w+", str(words))}


def _needs(name: str) -> str:
    return registry.extension(name).needs if registry.kind(name) == "extension" else needs_of(name)


def device_extensions_asked_about(failure: Failure) -> list[str]:
    """The extensions that a physical device query belongs to. A driver without them need not answer it."""
    asked = [failure.command] if failure.command.startswith(("vkGetPhysical", "vkEnumeratePhysical")) else []
    asked += [output_of(term[2]) for term in failure.terms("output")]
    asked = [name for name in asked if not satisfied(needs_of(name), _CORE)]
    found = (
        [one for one in names_in_condition(_needs(name)) if one in failure.identity.device_extensions]
        for name in asked
    )
    has_layer = any("validation" not in layer for layer in failure.identity.layers)
    return [] if has_layer else sorted({known(names[0], "extension") for names in found if names})


def steps_to_look_up(failure: Failure) -> list[Step]:
    """The set-up for looking up a missing command. The case made no call, so none was recorded."""
    command, identity = known(failure.claim["function"], "command"), failure.identity
    names = [command]
    for name in names:
        names += sorted({*names_in_condition(_needs(name))} & {*identity.device_extensions} - {*names})
    application = _struct("VkApplicationInfo", apiVersion=1 << 22 | 4 << 12)
    offered = [name for name in identity.instance_extensions if registry.kind(name) and "GOOGLE" not in name]
    instance = _struct("VkInstanceCreateInfo", pApplicationInfo=application, **{_NAMES: offered})
    queue = _struct("VkDeviceQueueCreateInfo", pQueuePriorities=[1.0])
    device = _struct("VkDeviceCreateInfo", pQueueCreateInfos=[queue], **{_NAMES: names[1:]})
    gpu = {"handle": "gpu", "from": 2, "at": "pPhysicalDevices[0]"}
    made = {"handle": "instance", "from": 1, "at": "pInstance"}
    calls: list[Record] = [
        {"id": 1, "command": "vkCreateInstance", "arguments": [instance, None, _OUT]},
        {"id": 2, "command": "vkEnumeratePhysicalDevices", "arguments": [made]},
        {"id": 3, "command": "vkCreateDevice", "arguments": [gpu, device, None, _OUT]},
    ]
    first = registry.command(command).parameters[0]
    needed = 0 if first.pointers else 1 if first.type in ("VkInstance", "VkPhysicalDevice") else 3
    return [Step(call | {"result": 0}) for call in calls[:needed]]


def _struct(type_name: str, **members: Any) -> Record:
    return {"struct": type_name, "members": members}
