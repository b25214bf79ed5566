"""Writes recorded calls as C statements, passing handles from one to the next."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

from vkverdict.api import registry, vk
from vkverdict.repro import extensions
from vkverdict.repro.arguments import Arguments
from vkverdict.repro.array_calls import ArrayCall
from vkverdict.repro.c_text import WIDTH, Code, filled, indented, literal
from vkverdict.repro.natives import Natives
from vkverdict.repro.scope import Owner, Scope, Variable
from vkverdict.repro.trace import Step, UnusableTraceError, whole_number
from vkverdict.results.model import Identity

_ACQUIRES = ("vkAcquireNextImageKHR", "vkAcquireNextImage2KHR")
SWAPCHAIN_IMAGES = "vkGetSwapchainImagesKHR"
_PATH = re.compile(r"(\w+)((?:\[\d{1,9}\]|\.\w+)*)", re.ASCII)


@dataclass(frozen=True)
class Written:
    step: Step
    expression: str
    outputs: dict[str, Variable]

    def count(self, array: ArrayCall) -> str:
        if array.holder:
            return f"{self.outputs[array.holder].name}->{array.count_name}"
        return f"*{self.outputs[array.count_name].name}"


class CallWriter:
    def __init__(self, steps: list[Step], identity: Identity, under_test: str, all_extensions: bool) -> None:
        self.scope, self.identity, self.under_test = Scope(), identity, under_test
        self.natives = Natives(self.scope)
        self.conditions = extensions.conditions_of(steps)
        chains = any(step.having("chain") for step in steps)
        self._all_extensions = all_extensions or chains
        self._used: defaultdict[int, dict[str, str]] = defaultdict(dict)
        for handle in (handle for step in steps for handle in step.having("handle")):
            self._used[handle["from"]][handle["at"]] = handle["handle"]
        self._needed = frozenset[int]().union(*(step.needs for step in steps))
        self._indices: dict[tuple[str, int], Code] = {}
        self._images: dict[str, tuple[int, str]] = {}

    def gives_handles(self, step: Step) -> bool:
        return step.id in self._used

    def prepares(self, step: Step) -> bool:
        """Whether a later call relies on this one."""
        return step.id in self._needed

    def picks_gpu(self, step: Step) -> bool:
        """Writes the choice of the device under test, if that is all that the call was for."""
        used = self._used.get(step.id, {})
        if step.command != "vkEnumeratePhysicalDevices" or list(used.values()) != ["gpu"]:
            return False
        owner = self._owner(step)
        self.scope.gpu = self._new_handle(step, next(iter(used)), "VkPhysicalDevice", "gpu")
        wanted = f"{whole_number(self.identity.device_index)}, {literal(self.identity.device_name)}"
        self.scope.add(f"{self.scope.gpu} = pick_gpu({owner.name}, {wanted});")
        return True

    def require_offered(self, command: str) -> None:
        on_gpu = registry.command(command).parameters[0].type == "VkPhysicalDevice"
        condition = extensions.is_offered(command, self.scope)
        if on_gpu and condition and extensions.comes_with_device_extension(command):
            self.scope.add(
                f'if (!({condition}))\n    conclude(NO_SETUP, "the driver does not offer ", "{command}");'
            )

    def prepare(self, step: Step, chained_if: Callable[[str], str] | None = None) -> Written:
        """Declares the arguments. The caller writes the statement, and then calls `finish`."""
        if step.command == "vkCreateInstance" and (
            step.result == 0 or self.under_test != step.command or not step.returned
        ):
            step = extensions.portable_creation(
                step, self.scope, self.conditions, self.identity, self._all_extensions
            )
        step = self._with_own_indices(step)
        arguments, owner = Arguments(self.scope, self.natives, chained_if), self._owner(step)
        texts = []
        for field, value in zip(registry.command(step.command).parameters, step.arguments, strict=True):
            if value == {"out": ""} and registry.kind(field.type) == "handle" and not chained_if:
                texts.append("&" + self._new_handle(step, field.name, field.type, field.type))
            else:
                texts.append(arguments.parameter(field, value))
        function = f"{owner.macro}({owner.name}, {step.command})"
        line = f"{function}({', '.join(texts)})"
        if len(line) > WIDTH - 20 or "\n" in line:
            line = f"{function}(\n{indented(filled(texts))})"
        return Written(step, line, arguments.outputs)

    def finish(self, written: Written, count: str = "") -> None:
        """Keeps what later calls take from the outputs. `count` is that of a count/array call."""
        step = written.step
        for path in self._used.get(step.id, ()):
            if (step.id, path) not in self.scope.handles:
                self._take_handle(written, path, count)
        if step.command == "vkCreateDevice":
            found = f'find_function({self._owner(step).name}, "vkGetDeviceProcAddr")'
            self.scope.add(f"get_device_proc = (PFN_vkGetDeviceProcAddr){found};")
        elif (
            step.command == SWAPCHAIN_IMAGES
            and "pSwapchainImages" in written.outputs
            and self.gives_handles(step)
        ):
            self._images[self._swapchain(step)] = step.id, written.outputs["pSwapchainImages"].name
        elif acquired(step) and "pImageIndex" in step.gave:
            self._follow_index(step, Code(f"*{written.outputs['pImageIndex'].name}"))

    def _owner(self, step: Step) -> Owner:
        first = step.arguments[0]
        if isinstance(first, dict) and "handle" in first:
            return self.scope.owners[self.scope.handles[first["from"], first["at"]]]
        return Owner()

    def _new_handle(self, step: Step, path: str, type_name: str, called: str) -> str:
        name = self.scope.handles[step.id, path] = self.scope.new_static(type_name, called)
        own = {"VkInstance": Owner("VK", name), "VkDevice": Owner("DEVICE_VK", name)}
        self.scope.owners[name] = own.get(type_name) or self._owner(step)
        return name

    def _take_handle(self, written: Written, path: str, count: str) -> None:
        parts = _PATH.fullmatch(path)
        if not parts:
            raise UnusableTraceError(f"{path!r:.60} is no path into an output")
        output, rest = written.outputs[parts[1]], re.sub(r"\[0+(?=\d)", "[", parts[2])
        type_name = output.type
        for member in re.findall(r"\.(\w+)", rest):
            type_name = {field.name: field.type for field in registry.structure(type_name).members}[member]
        if output.is_array and count:
            self.scope.add(f"need_element({int(rest[1:].partition(']')[0])}, {count});")
        source = (
            output.name + rest
            if output.is_array
            else f"{output.name}->{rest[1:]}"
            if rest
            else f"*{output.name}"
        )
        self.scope.add(f"{self._new_handle(written.step, path, type_name, type_name)} = {source};")

    def _swapchain(self, step: Step) -> str:
        given = step.arguments[1]
        handle = given["members"]["swapchain"] if "struct" in given else given
        return self.scope.handles[handle["from"], handle["at"]]

    def _follow_index(self, step: Step, index: Code) -> None:
        """This run's acquire may give another image than the recorded one did."""
        swapchain, recorded = self._swapchain(step), step.gave["pImageIndex"]
        self._indices[swapchain, recorded] = index
        source, images = self._images.get(swapchain, (0, ""))
        if image := self.scope.handles.get((source, f"pSwapchainImages[{recorded}]")):
            self.scope.add(f"{image} = {images}[{index}];")

    def _with_own_indices(self, step: Step) -> Step:
        info = step.arguments[-1]
        members = info.get("members", {}) if isinstance(info, dict) and "struct" in info else {}
        if "pImageIndices" not in members:
            return step
        indices = members["pImageIndices"]
        swapchains = members.get("pSwapchains") or [members["swapchain"]] * len(indices)
        own = [
            self._indices.get((self.scope.handles[handle["from"], handle["at"]], index), index)
            for handle, index in zip(swapchains, indices, strict=True)
        ]
        return replace(
            step, arguments=[*step.arguments[:-1], {**info, "members": {**members, "pImageIndices": own}}]
        )


def acquired(step: Step) -> bool:
    return step.command in _ACQUIRES and step.result in (vk.VK_SUCCESS, vk.VK_SUBOPTIMAL_KHR)
