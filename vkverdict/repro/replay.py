"""Makes recorded calls one after another, showing what came back from those that matter."""

import copy
import re
from collections.abc import Callable

from vkverdict.api import registry, vk
from vkverdict.api.recording import describe
from vkverdict.repro.array_calls import ArrayCall, as_array_call
from vkverdict.repro.c_text import Code, indented, long_literal
from vkverdict.repro.calls import SWAPCHAIN_IMAGES, CallWriter, Written, acquired
from vkverdict.repro.scope import Variable
from vkverdict.repro.trace import Step

_SURVEY_MARGINS = (0, 64)
"""How much room beyond the count the suite leaves when it wants a whole list."""


class Replay:
    """With `keeps_result`, the result of the `failing` step is left in the C variable `result`."""

    def __init__(
        self,
        writer: CallWriter,
        is_shown: Callable[[Step], bool] = lambda _: False,
        failing: Step | None = None,
        keeps_result: bool = False,
    ) -> None:
        self._writer, self._scope, self._is_shown = writer, writer.scope, is_shown
        self._failing_id, self._keeps_result = failing.id if failing else None, keeps_result

    def write(self, steps: list[Step]) -> None:
        arrays = [None, *map(as_array_call, steps), None]
        for step, before, array, after in zip(steps, arrays, arrays[1:], arrays[2:], strict=False):
            if array and after and not self._is_failing(step) and _margin(array, after) is not None:
                continue  # The call that follows asks for its own count.
            if step.event:
                self._writer.natives.replay(step.event)
            elif self._is_failing(step) or not self._writer.picks_gpu(step):
                self._write_call(step, array, self._room_for_whole_list(before, array) if array else None)
            self._scope.add("")

    def _is_failing(self, step: Step) -> bool:
        return step.id == self._failing_id

    def _room_for_whole_list(self, before: ArrayCall | None, array: ArrayCall) -> int | None:
        """The room beyond the count, if the call was for the whole list, which may be another here."""
        margin = _margin(before, array) if before and not self._is_failing(before.step) else None
        for_handles = not self._is_failing(array.step) and self._writer.gives_handles(array.step)
        return 0 if margin is None and for_handles else margin

    def _write_call(self, step: Step, array: ArrayCall | None, margin: int | None) -> None:
        shown = self._is_failing(step) or self._is_shown(step)
        if self._is_failing(step):
            self._scope.add("// The call that the run names.")
            self._writer.require_offered(step.command)
        if shown:
            call = self._described(step)
            call = call if margin is None else re.sub(r"\b(count|\w+Count)=\d+", r"\1", call)
            self._scope.add(f"puts({long_literal(f'call      {call:.400}')});")
        if array and margin is not None:
            step = self._after_counting(array, margin)
        written = self._writer.prepare(step)
        count = written.count(array) if array else ""
        if shown:
            self._shown(written, count)
        else:
            self._silent(written)
        if step.command != self._writer.under_test:
            self._require_as_in_run(written, count)
        self._writer.finish(written, count)

    def _described(self, step: Step) -> str:
        """With each handle called by its variable, and not by its address in the run."""
        renamed = copy.deepcopy(step)
        for handle in renamed.having("handle"):
            handle["handle"] = self._scope.handles[handle["from"], handle["at"]]
        return describe({"command": step.command, "arguments": renamed.arguments})

    def _after_counting(self, array: ArrayCall, margin: int) -> Step:
        counting = self._writer.prepare(array.asking(0, None))
        self._silent(counting)
        count = counting.count(array)
        self._scope.add(f"{count} = sane_count({count}){f' + {margin}' * bool(margin)};")
        return array.asking(Code(count) if array.holder else counting.outputs[array.count_name], Code(count))

    def _silent(self, written: Written) -> None:
        step = written.step
        if acquired(step):
            self._scope.add(f"need_image({written.expression});")
        elif step.gives_result and (step.result or 0) >= 0:
            self._scope.add(f"must({written.expression});")
        elif step.gives_result and not step.is_query and step.result != vk.VK_ERROR_OUT_OF_DATE_KHR:
            self._scope.add(f'need_as_in_run({written.expression} < 0, "{step.command} fails");')
        else:
            self._scope.add(f"{written.expression};")

    def _shown(self, written: Written, count: str) -> None:
        step, add = written.step, self._scope.add
        shows = [_showing(key, output, count) for key, output in written.outputs.items()]
        shows = shows if self._is_shown(step) else []
        result = f"show_result({written.expression})"
        if registry.command(step.command).returns == "VkBool32":
            add(f'printf("            %u\\n", {written.expression});', *shows)
        elif not step.gives_result:
            add(f"{written.expression};", *shows)
        elif self._keeps_result and self._is_failing(step):
            add(f"VkResult result = {result};")
        elif acquired(step) or self._writer.gives_handles(step):
            add(f"{'need_image' if acquired(step) else 'must'}({result});", *shows)
        elif shows:
            add(f"if ({result} >= 0) {{", *map(indented, shows), "}")
        else:
            add(f"{result};")

    def _require_as_in_run(self, written: Written, count: str) -> None:
        step, outputs = written.step, written.outputs
        if step.command == "vkGetPhysicalDeviceSurfaceSupportKHR" and self._writer.prepares(step):
            supported = outputs["pSupported"].name
            self._scope.add(f'need_as_in_run(*{supported}, "the queue family can present to the surface");')
        elif step.command == SWAPCHAIN_IMAGES and self._keeps_result and "pSwapchainImages" in outputs:
            images = step.gave.get("pSwapchainImageCount", 0)
            self._scope.add(f'need_as_in_run({count} == {images}, "the swapchain has {images} images");')


def _showing(key: str, output: Variable, count: str) -> str:
    most = (count or "SIZE_MAX") if output.is_array else "1"
    return f'show_output("{key}", {output.name}, {output.type}_members, {most});'


def _margin(counting: ArrayCall, filling: ArrayCall) -> int | None:
    """Where the two calls are the usual pair, the room that the second left beyond the count of the first."""
    if (
        counting.capacity is not None
        or not filling.capacity
        or filling.left_out()
        or not counting.is_same_query(filling)
    ):
        return None
    if counting.holder:  # A count inside a structure is not recorded.
        return 0 if filling.step.returned else None
    margin = filling.capacity - counting.step.gave.get(counting.count_name, -1)
    return margin if margin in _SURVEY_MARGINS else None
