"""Which extensions a program enables, and how it finds out whether another driver has something."""

import re
from collections.abc import Iterator
from dataclasses import replace

from vkverdict.api import registry
from vkverdict.api.journal import Record
from vkverdict.repro.c_text import Code, braces, literal
from vkverdict.repro.scope import Scope
from vkverdict.repro.trace import Step, known, whole_number
from vkverdict.results.model import Identity
from vkverdict.testing.core.dispatchable import needs_of, version_text, versions_up_to
from vkverdict.testing.core.instances import SURFACELESS_QUERY
from vkverdict.testing.usage import validation

_PORTABILITY = "VK_KHR_portability_enumeration"
_NAMES = "ppEnabledExtensionNames"


def conditions_of(steps: list[Step]) -> list[str]:
    """What the calls need of the instance and the device."""
    calls = [step for step in steps if step.command]
    inputs = [node for step in calls if step.command != "vkCreateInstance" for node in step.having("struct")]
    enabled = [name for node in inputs for name in node["members"].get(_NAMES, ())]
    return [
        *(needs_of(step.command) for step in calls),
        *(needs_of(known(node["struct"], "struct", "union")) for node in inputs),
        *(registry.extension(name).needs for name in enabled if registry.kind(name) == "extension"),
    ]


def portable_creation(
    step: Step, scope: Scope, conditions: list[str], identity: Identity, keep_all: bool
) -> Step:
    """vkCreateInstance for a driver with fewer extensions, and without the validation layer."""
    info = step.arguments[0]
    members = dict(info["members"])
    enabled = [known(name, "extension") for name in members.pop(_NAMES, ())]
    unwanted = set()
    if "VK_KHR_portability_subset" not in identity.device_extensions:
        unwanted.add(_PORTABILITY)
        members.pop("flags", None)
    if validation.LAYER in (layers := members.get("ppEnabledLayerNames") or []):
        unwanted.add("VK_EXT_debug_utils")
        members.update(ppEnabledLayerNames=layers[1:] or None, pNext=None)
    enabled = sorted(set(enabled) - unwanted)
    version = _usable_version(members, scope)
    given = {*versions_up_to(version), *identity.device_extensions}
    conditions = [needs for needs in conditions if registry.satisfied(needs, {*given, *enabled})]
    conditions += [name for name in (SURFACELESS_QUERY, _PORTABILITY) if name in enabled]
    if enabled and (keep_all or not _all_hold(conditions, given)):
        needed = [name for name in enabled if not _all_hold(conditions, {*given, *enabled} - {name})]
        names, count = scope.new_name("extensions"), scope.new_name("extensionCount")
        listed = [*map(literal, dict.fromkeys(needed + enabled)), "NULL"]
        scope.add(
            f"const char *{names}[] = {braces(listed)};",
            f"uint32_t {count} = keep_offered({names}, {len(needed)});",
        )
        members.update({"enabledExtensionCount": Code(count), _NAMES: Code(names)})
    return replace(step, arguments=[{**info, "members": members}, *step.arguments[1:]])


def _usable_version(members: Record, scope: Scope) -> int:
    """Lowers apiVersion to what the loader or driver offers, as the suite does. Gives the run's."""
    application = members.get("pApplicationInfo") or {"members": {}}
    version = whole_number(application["members"].get("apiVersion", 0))
    if version:
        name = scope.new_name("version")
        wanted = f"VK_MAKE_API_VERSION(0, {version_text(version).replace('.', ', ')})"
        scope.add(f"uint32_t {name} = usable_version({wanted});")
        members["pApplicationInfo"] = {
            **application,
            "members": {**application["members"], "apiVersion": Code(name)},
        }
    return version


def is_offered(name: str, scope: Scope) -> str:
    """A C condition: the driver has this command or structure. Empty where there is nothing to ask."""
    needs = needs_of(name)
    if not scope.gpu or registry.satisfied(needs, {"VK_VERSION_1_0"}):
        return ""
    return _condition(
        iter(re.findall(r"[\w:]+|[+,()]", needs)), f"{scope.owners[scope.gpu].name}, {scope.gpu}"
    )


def comes_with_device_extension(command: str) -> bool:
    """A loader gives a function for such a command even where the driver has none."""
    names = registry.names_in_condition(needs_of(command))
    return any(registry.kind(n) == "extension" and registry.extension(n).level == "device" for n in names)


def _all_hold(conditions: list[str], available: set[str]) -> bool:
    return all(registry.satisfied(needs, available) for needs in conditions)


def _condition(tokens: Iterator[str], device: str) -> str:
    code, operator, latest = "", "", ""
    for token in tokens:
        if token == ")":
            break
        if token in "+,":
            operator = "&&" if token == "+" else "||"
            code, latest = f"({code})" if latest not in ("", operator) else code, operator
        else:
            operand = f"({_condition(tokens, device)})" if token == "(" else _has(token, device)
            code = f"{code} {operator}\n     {operand}" if code else operand
    return code


def _has(name: str, device: str) -> str:
    if name.startswith("VK_VERSION_1_"):
        return f"device_has_version({device}, {name.rpartition('_')[2]})"
    if registry.kind(name) != "extension":
        return "true"
    on_device = registry.extension(name).level == "device"
    return f'device_offers({device}, "{name}")' if on_device else f'instance_offers("{name}")'
