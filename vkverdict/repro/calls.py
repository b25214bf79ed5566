"""Writes the chosen calls as C statements, passing handles from one to the next, and then the comparison."""

import re

from vkverdict.api import registry, vk
from vkverdict.api.registry import Field
from vkverdict.repro.arguments import MAKES_OWNER, Arguments
from vkverdict.repro.c_text import literal
from vkverdict.repro.comparison import Comparison
from vkverdict.repro.extensions import device_extensions_asked_about
from vkverdict.repro.loops import folded
from vkverdict.repro.natives import Natives
from vkverdict.repro.scope import Scope
from vkverdict.repro.trace import FOREVER, SWAPCHAIN_IMAGES, Failure, Step, whole_number

_STACK_GARBAGE = re.compile(r"a5a5a5|2779096485|1515870811", re.IGNORECASE)
_WILD = ("SIGSEGV", "SIGBUS", "STATUS_ACCESS_VIOLATION")


class CallWriter:
    def __init__(self, failure: Failure, steps: list[Step]) -> None:
        self._failure, self._steps = failure, steps
        # A thread for each call that others overlapped keeps the run's order, whatever locks the case held.
        self._apart = {step for step in steps[:-1] if step.command and step.until > step.id}
        self._apart |= {step for step in steps if "thread" in step.record and step.id in failure.compared}
        self.scope = Scope(is_shared=bool(self._apart))
        self.natives = Natives(self.scope)
        self._comparison = Comparison(self.scope, self.natives.ledgers)
        self._owners: dict[int, tuple[str, str]] = {0: ("VK", "NULL")}
        """For the handles of each call: the macro that finds their commands, and its instance or device."""
        self._running: dict[str, Step] = {}
        self.threads: dict[str, str] = {}
        """The name of each thread's function, by its body."""

    def statements(self) -> list[str]:
        failure, scope, paragraphs = self._failure, self.scope, []
        first = next((step for step in self._steps if step.command == failure.command), None)
        for step in self._steps:
            scope.now = step.id
            self._join(step.id)
            scope.statements += ["code_of_death = 1;"] * (step is first)
            if step.command:
                caller = step.arguments[0].get("from", 0) if isinstance(step.arguments[0], dict) else 0
                self._owners[step.id] = self._owners[caller]
                (self._pick_gpu if step.gives_gpu and step.id not in failure.compared else self._call)(step)
            else:
                self.natives.replay(step.record)
            paragraphs.append("\n".join(scope.take_statements()))
        self._join(FOREVER, failure.failing)
        self._conclude()
        return [*folded(list(filter(None, paragraphs))), *scope.take_statements()]

    def _join(self, before: int, also: Step | None = None) -> None:
        for name in [name for name, step in self._running.items() if step.until < before or step is also]:
            self.scope.add(f"pthread_join({name}, NULL);")
            del self._running[name]

    def _pick_gpu(self, step: Step) -> None:
        instance, name_in_run = self._owners[step.id][1], literal(self._failure.identity.device_name)
        picked = f'pick_gpu({instance}, getenv("REPRO_DEVICE"), {name_in_run})'
        gpu = self.scope.gpus[step.id] = self.scope.declare("VkPhysicalDevice", "gpu", picked)
        for name in device_extensions_asked_about(self._failure):
            self.scope.add(f'need_extension({instance}, {gpu}, "{name}", 1024);')

    def _call(self, step: Step) -> None:
        case, scope, is_judged = self._failure.case, self.scope, step.id in self._failure.compared
        macro, owner = self._owners[step.id]
        function = f"{macro}({owner}, {step.command})"
        is_wild = case.signal in _WILD and "guard page" not in case.observed
        if is_judged and ((is_wild and step.is_query) or _STACK_GARBAGE.search(case.observed)):
            function = f"((PFN_{step.command})dirty_stack({function}))"
        call = f"{function}({self._arguments(step, is_judged)})"
        self._comparison.keep_copies(self._failure.terms("untouched"), step.id)
        preparation = scope.take_statements()
        self._make(step, call)
        self._comparison.keep_copies(self._failure.terms("lasts"), step.id)
        scope.statements += ["take_back();"] * ("LENT(" in call)
        if step.until != FOREVER and not is_judged:
            self._check_outputs(step)
        if step in self._apart:
            name = self.threads.setdefault("\n".join(scope.take_statements()), f"call{len(self.threads) + 1}")
            start = f"start_thread({name}, {20 if re.search('Acquire|Wait', step.command) else 1})"
            self._running[scope.declare("pthread_t", "other", start, step.until)] = step
        scope.statements[:0] = preparation
        if made := MAKES_OWNER.get(step.command):
            self._owners[step.id] = made[0], scope.value_at(step.id, made[1])[0]
        if step.command == "vkCreateDevice":
            scope.statics["get_device_proc"] = "PFN_vkGetDeviceProcAddr get_device_proc"
            scope.add(f"get_device_proc = VK({owner}, vkGetDeviceProcAddr);")

    def _arguments(self, step: Step, is_judged: bool) -> str:
        failure, text = self._failure, self._comparison.text
        if given := failure.claim.get("given", {}).get(str(step.id)):
            self.scope.add(f'NEED({text(given)}, "a list whose length fits the rule");')
        capacity = failure.claim.get("capacities", {}).get(str(step.id))
        capacity = text(capacity) if capacity else "64" * (step.command == SWAPCHAIN_IMAGES and not is_judged)
        if step.reports or (is_judged and "PastPresentation" in step.command):
            self.scope.add("usleep(200000); // The run had waited for these reports.")
        if step.reports is not None and not is_judged:
            capacity = str(whole_number(step.reports))
        return Arguments(failure, self.natives, step, capacity).written()

    def _make(self, step: Step, call: str) -> None:
        returns, scope = registry.command(step.command).returns, self.scope
        if ["result", step.id] in self._failure.terms("result"):
            self._comparison.results[step.id] = scope.declare(returns, "result", call), Field("", returns)
        elif step.command.startswith("vkAcquireNextImage") and step.until != FOREVER:
            outcome = '== 0, "an image' if step.acquires else '!= 0, "no image'
            scope.add(f'NEED({call} % VK_SUBOPTIMAL_KHR {outcome}, as in the run");')
        elif returns != "VkResult" or step.until == FOREVER or step.result == vk.VK_ERROR_OUT_OF_DATE_KHR:
            scope.add(f"{call};")
        elif step.result < 0:
            scope.add(f"{call};" if step.is_query else f'NEED({call} < 0, "this call to fail, as it did");')
        else:
            scope.add(f"must({call});")

    def _check_outputs(self, step: Step) -> None:
        """That they give what later calls rely on."""
        outputs, add = self.scope.outputs, self.scope.add
        elements = [(int(at[2]), at[1]) for path in step.uses if (at := re.match(r"(\w+)\[(\d+)", path))]
        if "pSupported" in step.uses:
            add(f'NEED({outputs[step.id, "pSupported"].name}, "a queue family that presents there");')
        elif step.command == SWAPCHAIN_IMAGES:
            if step.arrays and "Acquire" in self._failure.command and not self._failure.died:
                count = whole_number(step.record["gave"]["pSwapchainImageCount"])
                add(f'NEED({outputs[step.id, "pSwapchainImages"].count} == {count}, "{count} images");')
        elif elements and (length := outputs[step.id, max(elements)[1]].count):
            add(f'NEED({length} > {max(elements)[0]}, "the element that the run used");')

    def _conclude(self) -> None:
        failure, add = self._failure, self.scope.add
        if failure.died and (not failure.is_judged or any("vkQueue" in one.command for one in self._steps)):
            add("sleep(1); // The crash may be in a thread of the driver's.")
        if not failure.is_judged:
            reason = f"without {', '.join(failure.left_out)}" if failure.left_out else "by what they give"
            add(f'END(3, "unjudged: this program cannot judge the rule %s\\n", {literal(reason)});')
        elif failure.died:
            add('END(0, "fixed: the call returned\\n");')
        elif "function" in failure.claim:
            macro, owner = self._owners[max(self._owners)]
            lookup = f"get{'_device' * (macro != 'VK')}_proc({owner}, {literal(failure.claim['function'])})"
            add(f"EXPECT({lookup} != NULL);")
        else:
            self._comparison.conclude(failure.claim["holds"])
