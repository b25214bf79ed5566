"""Writes the chosen calls as C statements, passing handles from one to the next, and then the comparison."""

import re

from vkverdict.api import registry, vk
from vkverdict.api.registry import Field
from vkverdict.repro.arguments import CREATES_OWNER, ArgumentWriter
from vkverdict.repro.c_text import literal
from vkverdict.repro.claims import ClaimWriter
from vkverdict.repro.extensions import device_extensions_asked_about
from vkverdict.repro.loops import with_loops
from vkverdict.repro.natives import Natives
from vkverdict.repro.pixels import as_c, pixels_in_png
from vkverdict.repro.scope import Scope
from vkverdict.repro.trace import FOREVER, SWAPCHAIN_IMAGES, Failure, Step, whole_number

_STACK_GARBAGE = re.compile(r"a5a5a5|2779096485|1515870811", re.IGNORECASE)
_BAD_ACCESS = ("SIGSEGV", "SIGBUS", "STATUS_ACCESS_VIOLATION")

_CRASH_IS_DEFECT = "// From here on, a crash counts as the defect.\nexit_code_on_crash = EXIT_DEFECT;"


class CallWriter:
    def __init__(self, failure: Failure, steps: list[Step]) -> None:
        self._failure, self._steps = failure, steps
        # Each call that overlapped others gets its own thread. That keeps the recorded order without locks.
        self._threaded = {step for step in steps[:-1] if step.command and step.until > step.id}
        self._threaded |= {step for step in steps if "thread" in step.record and step.id in failure.compared}
        self.scope = Scope(is_shared=bool(self._threaded))
        self.natives = Natives(self.scope)
        if failure.window_read:
            self._picture = pixels_in_png(failure.case.pictures["expected"])
            self.natives.uncovered = failure.window_read.record["window"], self._picture.size[1]
        self._claim = ClaimWriter(self.scope, self.natives.allocators)
        self._owners: dict[int, tuple[str, str]] = {0: ("VK", "NULL")}
        """For the handles of each call: the macro that finds their commands, and its instance or device."""
        self._running: dict[str, Step] = {}
        self.threads: dict[str, str] = {}
        """The name of each thread's function, by its body."""

    def write(self) -> str:
        failure, scope, paragraphs = self._failure, self.scope, []
        first = next((step for step in self._steps if step.command == failure.command), None)
        for step in self._steps:
            scope.now = step.id
            self._join(step.id)
            if step is first:
                paragraphs += [*scope.take_statements(), _CRASH_IS_DEFECT]
            if step.command:
                caller = step.arguments[0].get("from", 0) if isinstance(step.arguments[0], dict) else 0
                self._owners[step.id] = self._owners[caller]
                (self._pick_gpu if step.gives_gpu and step.id not in failure.compared else self._call)(step)
            else:
                self.natives.replay(step.record)
            paragraphs.append("\n".join(scope.take_statements()))
        self._join(FOREVER, failure.failing)
        self._conclude()
        return "\n\n".join(
            filter(None, [with_loops([*filter(None, paragraphs)]), "\n".join(scope.statements)])
        )

    def _join(self, before: int, also: Step | None = None) -> None:
        for name in [name for name, step in self._running.items() if step.until < before or step is also]:
            self.scope.add(f"pthread_join({name}, NULL);")
            del self._running[name]

    def _pick_gpu(self, step: Step) -> None:
        instance, name_in_run = self._owners[step.id][1], literal(self._failure.identity.device_name)
        picked = f"pick_gpu({instance}, {name_in_run})"
        gpu = self.scope.gpus[step.id] = self.scope.declare("VkPhysicalDevice", "gpu", picked)
        for name in device_extensions_asked_about(self._failure):
            self.scope.add(f'require_extension({instance}, {gpu}, "{name}");')

    def _call(self, step: Step) -> None:
        case, scope, is_judged = self._failure.case, self.scope, step.id in self._failure.compared
        macro, owner = self._owners[step.id]
        function = f"{macro}({owner}, {step.command})"
        is_bad_access = case.signal in _BAD_ACCESS and "guard page" not in case.observed
        if is_judged and ((is_bad_access and step.is_query) or _STACK_GARBAGE.search(case.observed)):
            function = f"WITH_DIRTY_STACK({function})"
        arguments = ArgumentWriter(self._failure, self.natives, step, self._capacity(step, is_judged))
        call = f"{function}({arguments.write()})"
        self._claim.keep_copies(self._failure.terms("untouched"), step.id)
        preparation = scope.take_statements()
        scope.statements += arguments.locals.values()
        self._add_call(step, call)
        self._claim.keep_copies(self._failure.terms("lasts"), step.id)
        if "TEMPORARY(" in call:
            scope.add("unmap_temporaries();")
        if step.until != FOREVER and not is_judged:
            self._check_outputs(step)
        if step in self._threaded:
            body = "\n".join(scope.take_statements())
            name = self.threads.setdefault(body, f"thread_function{len(self.threads) + 1}")
            start = f"start_thread({name}, {20 if re.search('Acquire|Wait', step.command) else 1})"
            self._running[scope.declare("pthread_t", "otherThread", start, step.until)] = step
        scope.statements[:0] = preparation
        if made := CREATES_OWNER.get(step.command):
            self._owners[step.id] = made[0], scope.value_at(step.id, made[1])[0]
        if step.command == "vkCreateDevice":
            scope.add(f"get_device_proc = VK({owner}, vkGetDeviceProcAddr);")

    def _capacity(self, step: Step, is_judged: bool) -> str:
        """Empty to keep the recorded capacity. Also writes what must come before the call."""
        failure, text = self._failure, self._claim.text
        if given := failure.claim.get("given", {}).get(str(step.id)):
            self.scope.add(f'require({text(given)}, "a list whose length fits the rule");')
        if step.reports or (is_judged and "PastPresentation" in step.command):
            self.scope.add("usleep(200000); // The run waited for these reports.")
        if step.reports is not None and not is_judged:
            return str(whole_number(step.reports))
        if capacity := failure.claim.get("capacities", {}).get(str(step.id)):
            return text(capacity)
        return "64" if step.command == SWAPCHAIN_IMAGES and not is_judged else ""

    def _add_call(self, step: Step, call: str) -> None:
        returns, scope = registry.command(step.command).returns, self.scope
        if ["result", step.id] in self._failure.terms("result"):
            self._claim.results[step.id] = scope.declare(returns, "result", call), Field("", returns)
        elif step.command.startswith("vkAcquireNextImage") and step.until != FOREVER:
            scope.add(f"require_image({call});" if step.acquires else f"require_no_image({call});")
        elif returns != "VkResult" or step.until == FOREVER or step.result == vk.VK_ERROR_OUT_OF_DATE_KHR:
            scope.add(f"{call};")
        elif step.result < 0:
            scope.add(f"{call};" if step.is_query else f'require({call} < 0, "this call to fail");')
        else:
            scope.add(f"check({call});")

    def _check_outputs(self, step: Step) -> None:
        """Checks that the outputs contain what later calls need."""
        outputs, add = self.scope.outputs, self.scope.add
        elements = [(int(at[2]), at[1]) for path in step.uses if (at := re.match(r"(\w+)\[(\d+)", path))]
        if "pSupported" in step.uses:
            add(f'require({outputs[step.id, "pSupported"].name}, "presentation support for the surface");')
        elif step.command == SWAPCHAIN_IMAGES:
            if step.arrays and "Acquire" in self._failure.command and not self._failure.died:
                count = whole_number(step.record["gave"]["pSwapchainImageCount"])
                add(f'require({outputs[step.id, "pSwapchainImages"].count} == {count}, "{count} images");')
        elif elements and (length := outputs[step.id, max(elements)[1]].count):
            add(f'require({length} > {max(elements)[0]}, "the element that the run used");')

    def _expect_picture(self, window: int) -> None:
        (width, height), data = self._picture
        expected = self.scope.declare("void *", "expected", as_c(data, [(width, height)]))
        tolerance = whole_number(self._failure.claim["shows_within"])
        name = self.natives.window_name(window)
        wait = f"wait_for_picture({name}, {width}, {height}, {expected}, {tolerance})"
        wrong = self.scope.declare("int", "wrongPixels", wait)
        self.scope.statements += [f"SHOW({wrong});", f"EXPECT({wrong} == 0);"]

    def _conclude(self) -> None:
        failure, add = self._failure, self.scope.add
        if failure.died and (not failure.is_judged or any("vkQueue" in one.command for one in self._steps)):
            add("sleep(1); // The crash may be in one of the driver's threads.")
        if not failure.is_judged:
            reason = f"without: {', '.join(failure.left_out)}" if failure.left_out else "from these calls"
            message = literal(f"this program cannot judge the rule {reason}\n".replace("%", "%%"))
            add(f"finish(EXIT_NOT_JUDGED, {message});")
        elif failure.died:
            add('finish(EXIT_FIXED, "fixed: the call returned\\n");')
        elif failure.window_read:
            self._expect_picture(failure.window_read.record["window"])
        elif "function" in failure.claim:
            macro, owner = self._owners[max(self._owners)]
            look_up = "get_proc" if macro == "VK" else "get_device_proc"
            add(f"EXPECT({look_up}({owner}, {literal(failure.claim['function'])}) != NULL);")
        else:
            self._claim.conclude(failure.claim["holds"])
