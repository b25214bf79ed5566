"""Finds which part of a stack causes a failure, by running the case again without that part."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial

from vkverdict.gate.attempts import Place, breach_in, run_attempts
from vkverdict.gate.policy import Gate, is_inconclusive
from vkverdict.results.model import PASS_OR_SKIP, RANK, TEARDOWN, CaseResult, Occurs, Status
from vkverdict.running.attempter import HostAttempt
from vkverdict.running.messages import RunCase
from vkverdict.running.names import CaseInfo, NameIndex
from vkverdict.running.stack import Stack
from vkverdict.settings import Settings
from vkverdict.system import SYSTEM_LOADER

_PICTURE_ADVICE = (
    "If the layer is meant to change the picture, as an overlay is, add --layer-changes-picture."
)

_Trial = Callable[[Stack], CaseResult]


class Blame:
    def __init__(
        self, whole: Stack, index: NameIndex, open_stack: Callable[[Settings], Stack | None]
    ) -> None:
        """`open_stack` gives the same device under other settings, if it can be had."""
        self._whole, self._index, self._open = whole, index, cache(open_stack)
        self._settings = whole.hosts.setup.settings

    def of_case(self, case: CaseInfo, result: CaseResult, earlier: list[RunCase]) -> CaseResult:
        """`earlier` are the cases that ran before it in its process."""
        if not self._is_compared(result):
            return result
        if not self._whole.identity.device_name and result.verdict in (Status.CRASH, Status.TIMEOUT):
            answer = self._of_start
            # To expect a driver that does not start would pass a run that tests nothing.
            return (
                replace(result, occurs=answer.occurs, caused_by=answer.caused_by)
                if answer.caused_by
                else result
            )
        alone = partial(_run, case, result.name, [])
        answer = self._compare(result, alone)
        # A defect of the driver may need those cases. It must not become the layer's because it passes alone.
        if answer.caused_by and earlier and not _is_same(self._try(self._whole, alone), result):
            answer = self._compare(result, partial(_run, case, result.name, earlier))
        if answer.occurs == Occurs.ONLY_WITH_LAYER and answer.pictures and not self._settings.changes_picture:
            answer.note = " ".join(filter(None, [answer.note, _PICTURE_ADVICE]))
        return answer

    @cached_property
    def _of_start(self) -> CaseResult:
        """A stack that dies before it has a device fails every case alike, so it is compared once."""

        def trial(stack: Stack) -> CaseResult:
            stack.hosts.death_outside_cases = None
            stack.attempter.start()
            return CaseResult("", Status.CRASH if stack.hosts.death_outside_cases else Status.PASS)

        return self._compare(CaseResult("", Status.CRASH), trial)

    def of_teardown(self, result: CaseResult) -> CaseResult:
        """Another process runs the cases of the one that died, and ends."""
        cases, has_died = self._whole.hosts.cases_before_death, self._whole.hosts.death_outside_cases

        def trial(stack: Stack) -> CaseResult:
            stack.hosts.death_outside_cases = None
            if cases:
                last = self._index.in_module(cases[-1].module)[cases[-1].name]
                stack.attempt(last, Place.NEW_PROCESS, cases[:-1])
            else:
                stack.attempter.start()
            seen = stack.attempter.tear_down()
            return seen if seen and stack.hosts.death_outside_cases else CaseResult(TEARDOWN, Status.PASS)

        return self._compare(result, trial) if has_died and self._is_compared(result) else result

    def _is_compared(self, result: CaseResult) -> bool:
        has_more_parts = bool(self._settings.layers or self._settings.other_drivers)
        return has_more_parts and result.verdict not in PASS_OR_SKIP and not is_inconclusive(result)

    def _compare(self, result: CaseResult, trial: _Trial) -> CaseResult:
        """Takes away the layers, and then the other drivers. Where a trial gives no verdict, it stops."""
        settings, identity = self._settings, self._whole.identity
        if settings.layers:
            if not (seen := self._with(self._keeping(), trial)):
                return result
            if not _is_same(seen, result):
                return _answer(result, Occurs.ONLY_WITH_LAYER, seen, self._guilty_layers(result, trial))
            result = _answer(result, Occurs.ALSO_WITHOUT_LAYER, seen, [])
        if settings.other_drivers and (seen := self._with(replace(self._keeping(), other_drivers=()), trial)):
            if not _is_same(seen, result):
                return _answer(result, Occurs.ONLY_WITH_DRIVERS, seen, identity.other_drivers)
            return result if settings.layers else _answer(result, Occurs.ALSO_WITHOUT_DRIVERS, seen, [])
        return result

    def _guilty_layers(self, result: CaseResult, trial: _Trial) -> list[str]:
        """Those that cause the failure on their own. If none does, it takes all of them together."""
        names = list(self._whole.identity.layer_manifests)
        choices = zip(names, self._settings.layers, strict=True) if len(names) > 1 else ()
        alone = [name for name, one in choices if _is_same(self._with(self._keeping(one), trial), result)]
        return alone or names

    def _keeping(self, *layers: str) -> Settings:
        # With a loader named, no case calls the driver directly. So the loader is never what is taken away.
        settings = replace(self._settings, loader=self._settings.loader or SYSTEM_LOADER)
        removed = tuple(layer for layer in settings.layers if layer not in layers)
        return replace(settings, layers=layers, disabled_layers=removed)

    def _with(self, settings: Settings, trial: _Trial) -> CaseResult | None:
        self._whole.hosts.retire()  # Only one process at a time can hold a display.
        return self._try(stack, trial) if (stack := self._open(settings)) else None

    def _try(self, stack: Stack, trial: _Trial) -> CaseResult | None:
        seen = trial(stack)
        stack.hosts.retire()
        return None if is_inconclusive(seen) else seen


def _run(case: CaseInfo, name: str, earlier: list[RunCase], stack: Stack) -> CaseResult:
    """`name` is the case's, or that of a breach that it met."""
    attempts: list[HostAttempt] = []
    result = run_attempts(attempts, lambda _: stack.attempt(case, Place.NEW_PROCESS, earlier), Gate())
    return result if name == case.name else breach_in(attempts[-1].met, name, result)


def _is_same(seen: CaseResult | None, failure: CaseResult) -> bool:
    """A worse failure counts, since a crash may hide a wrong answer. A milder one explains nothing."""
    return seen is not None and RANK[seen.verdict] <= RANK[failure.verdict]


def _answer(result: CaseResult, occurs: Occurs, seen: CaseResult, caused_by: list[str]) -> CaseResult:
    return replace(result, occurs=str(occurs), caused_by=list(caused_by), verdict_without=str(seen.verdict))
