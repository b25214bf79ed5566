"""Turns what a host did with a case into its result, and finds out whose fault a failure is."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

from vkverdict.catalogue.model import Requirement
from vkverdict.catalogue.pages import find_requirement
from vkverdict.gate.attempts import Start
from vkverdict.results.model import TEARDOWN, CaseResult, Identity, Status
from vkverdict.results.records import case_from_json
from vkverdict.running.blocks import Blocks, unowned
from vkverdict.running.deaths import left_cleanly, result_of_death, unfinished_call, window_step
from vkverdict.running.hangs import TIMES_IN_A_ROW, Hangs, untried
from vkverdict.running.hosts import Hosts
from vkverdict.running.names import Named, NameIndex
from vkverdict.running.remote import HostDied, RemoteHost
from vkverdict.running.sanitizer_reports import has_report, with_report
from vkverdict.running.server_in_use import ServerInUse
from vkverdict.settings import Settings
from vkverdict.text import printable
from vkverdict.window_systems.servers import WINDOW_SYSTEMS

Reply = dict[str, Any]
_SHORTEST_STALL = 0.25
"""Any busy machine wakes a process a little late."""
_CLEAN_END = Requirement(
    "", "", "The driver starts up, and can be torn down, without ending or hanging the process.", ""
)


class Effort(NamedTuple):
    """What a case took."""

    returned: Collection[str] = ()
    """The commands that returned."""
    calls: int = 0
    ended_its_host: bool = False


class Outcomes:
    def __init__(
        self,
        hosts: Hosts,
        servers: dict[str, ServerInUse],
        settings: Settings,
        identity: Identity,
        index: NameIndex,
        may_run: Callable[[str], bool],
    ) -> None:
        self._hosts, self._servers, self._settings, self._identity = hosts, servers, settings, identity
        self._library = identity.driver_library or "the reference driver"
        self._failed_alone: dict[Named, bool] = {}
        """For each case whose last try failed, whether it has failed as the first of a process."""
        # A rule that the user keeps from running is taken at its word.
        self._blocks = Blocks(
            index, lambda case: not may_run(case.name) or self._fails(case), self._failed_alone
        )
        self._hangs, self._stillborn = Hangs(), list[CaseResult]()
        self._faults_of_any_process: set[str] = set()
        self._unoffered: dict[tuple[str, str, bool, str], CaseResult] = {}
        """Most cases are of commands that the driver lacks. A host is asked about only the first of each."""
        self._display_has_presented = False
        self._first_try: tuple[RemoteHost, int] = hosts.current, 0
        """The host of the last case that ran in its turn, and how many requests it had had."""
        self.effort = Effort()

    def of(self, case: Named, start: Start) -> CaseResult:
        subject = case.command, case.platform, case.direct, case.needs
        if skip := self._unoffered.get(subject):
            self.effort = Effort()
            return replace(skip, name=case.name)
        result, reply = self._attempted(case, start)
        if reply.get("unoffered") and result.verdict is Status.SKIP:
            self._unoffered[subject] = replace(result, output="")
        self.effort = Effort(reply.get("returned", ()), reply.get("calls", 0), not self._hosts.current.alive)
        if start is Start.IN_TURN:
            self._first_try = self._hosts.current, len(self._hosts.current.requests) - 1
        if "block" in reply and result.verdict in (Status.PASS, Status.WARN, Status.SKIP):
            return self._settled(case, result, **reply["block"])
        return result

    def of_teardown(self) -> CaseResult | None:
        self._hosts.retire()
        # The cases have already told of a driver that never starts.
        if not self._hosts.death_outside_cases or self._stillborn:
            return None
        death, output = self._hosts.death_outside_cases
        losses = (server.try_out(self._settings) for server in self._servers.values() if server.has_served)
        if loss := next(filter(None, losses), ""):
            return CaseResult(TEARDOWN, Status.MISSING, reason=printable(loss))
        result = result_of_death(TEARDOWN, _CLEAN_END, death, self._library)
        result.rule, result.output = _CLEAN_END.statement, output
        if left_cleanly(death):  # Only a sanitizer has objected.
            result.verdict = Status.PASS
        return with_report(result)

    def _settled(self, case: Named, own: CaseResult, fault: str, owners: list[str]) -> CaseResult:
        # The fault may be this process's alone. No owner and no later case should then meet it.
        if self._hosts.current.cases_run == 1:
            self._faults_of_any_process.add(fault)
        elif fault not in self._faults_of_any_process:
            self._hosts.retire()
        result = self._blocks.settle(case, own, fault, owners)
        return replace(result, output=own.output, note=own.note, direct=own.direct)

    def _fails(self, case: Named) -> bool:
        """In a process of its own too: a rule that fails only late in one may have passed in its turn."""
        if case not in self._failed_alone:
            self._attempted(case, Start.IN_TURN)
        if self._failed_alone.get(case) is False:
            self._attempted(case, Start.ALONE)
        return self._failed_alone.get(case, False)

    def _attempted(self, case: Named, start: Start) -> tuple[CaseResult, Reply]:
        if start is not Start.IN_TURN:
            self._hosts.retire()
        result, reply = self._clear_of_a_stall(case, start)
        if result.verdict is not Status.FAIL:
            self._failed_alone.pop(case, None)
        elif not self._failed_alone.get(case):
            self._failed_alone[case] = self._hosts.current.cases_run == 1
        return result, reply

    def _clear_of_a_stall(self, case: Named, start: Start) -> tuple[CaseResult, Reply]:
        """A paused container or virtual machine uses up a case's wait, and gives the driver none of it."""
        self._hosts.current.stall = 0
        result, reply = self._with_its_server(case, start)
        stall = self._hosts.current.stall
        may_have_waited = result.verdict in (Status.FAIL, Status.WARN) or "block" in reply
        if not may_have_waited or stall < max(self._settings.patience / 2, _SHORTEST_STALL):
            return result, reply
        self._hosts.retire()
        first, (result, reply) = result, self._with_its_server(case, start)
        why = f"run again after a {first.verdict} during which the machine stood still for {stall:.1f} s"
        result.note = "; ".join(filter(None, [result.note, why]))
        return result, reply

    def _with_its_server(
        self, case: Named, start: Start, may_repeat: bool = True
    ) -> tuple[CaseResult, Reply]:
        """A server is started only for a case that needs it, and is asked before the driver is blamed."""
        server, offered = (
            self._servers.get(WINDOW_SYSTEMS.get(case.platform, "")),
            self._identity.instance_extensions,
        )
        if not server or (offered and f"VK_KHR_{case.platform}_surface" not in offered):
            return self._in_a_host(case, start, None)
        if server.loss:
            return CaseResult(case.name, Status.MISSING, reason=printable(server.loss)), {}
        result, reply = self._in_a_host(case, start, server.get())
        server.has_served |= bool(reply.get("connected"))
        is_suspect = (
            reply.get("breakage") or "block" in reply or result.verdict not in (Status.PASS, Status.SKIP)
        )
        if not is_suspect or "barred" in reply or server.get()["problem"]:
            return result, reply
        if problem := server.try_out(self._settings):
            self._hosts.current.stop()
            self._hangs = Hangs()
            if not server.has_served:
                return self._with_its_server(case, start)
            return CaseResult(case.name, Status.MISSING, reason=printable(problem), output=result.output), {}
        if server.was_slow and may_repeat:
            self._hosts.retire()
            return self._with_its_server(case, start, may_repeat=False)
        if reply.get("breakage") and result.verdict is not Status.FAIL:
            broken = f"the connection to the {server.system} server broke ({reply['breakage']})"
            own, result = result, unowned(case, f"{broken}, though a new one works without the driver")
            result.call, result.output, result.trace = own.call, own.output, own.trace
            return result, {}
        return result, reply

    def _in_a_host(
        self, case: Named, start: Start, server: dict[str, Any] | None, processes_used: int = 0
    ) -> tuple[CaseResult, Reply]:
        if len(self._stillborn) >= TIMES_IN_A_ROW:
            why = f"the driver did this {TIMES_IN_A_ROW} times in a row before it had a device"
            return untried(case, self._stillborn[-1], why), {"barred": ""}
        host, barred = self._hosts.get(case), self._hangs.barred(case.platform)
        try:
            if start is Start.BEHIND_THE_SAME:
                host = self._replayed_first_try()
            if host.starting:
                host.ask("start")
                host.starting = False
            reply = host.ask(
                "run",
                module=case.module,
                name=case.name,
                server=server,
                barred=list(barred),
                processes_used=processes_used,
                display_has_presented=self._display_has_presented,
            )
        except HostDied as death:
            result, reply = self._after_death(case, death)
            self._stillborn = [*self._stillborn, result] if host.starting else []
        else:
            self._stillborn = []
            self._display_has_presented |= reply.get("display_has_presented", False)
            if reply.get("needs_new_process"):
                self._hosts.retire()
                return self._in_a_host(case, Start.ALONE, server, processes_used + 1)
            if reply["abandoned"]:
                host.stop()
            if command := reply.get("barred"):
                return untried(
                    case, barred[command], f"{command} hung {TIMES_IN_A_ROW} times in a row"
                ), reply
            result = case_from_json(reply["case"])
            self._hangs.note_returns(case.platform, reply.get("returned", ()))
        result.output, host.output = host.output, ""
        result.direct = host.settings != self._settings
        if has_report(result.output):
            host.stop()  # It would not report the same again.
            if find_requirement(case.requirement).binds == "implementation":  # Else the call was invalid.
                result = with_report(result)
        return result, reply

    def _replayed_first_try(self) -> RemoteHost:
        earlier, count = self._first_try
        self._hosts.current.stop()
        host = self._hosts.current = earlier.twin()
        host.starting = False
        for method, arguments in earlier.requests[:count]:
            host.ask(method, **arguments)
        host.output = ""
        return host

    def _after_death(self, case: Named, death: HostDied) -> tuple[CaseResult, Reply]:
        result = result_of_death(case.name, find_requirement(case.requirement), death, self._library)
        returned = [call["command"] for call in death.records if "command" in call and "result" in call]
        self._hangs.note_returns(case.platform, returned)
        if result.verdict is Status.TIMEOUT and (command := (unfinished_call(death) or {}).get("command")):
            self._hangs.note_hang(case, command, result)
        # A crash in a thread of the driver's can come at any step. Xlib leaves with no signal.
        is_breakage = window_step(death) and not death.report.signal
        return result, {"breakage": result.observed if is_breakage else ""}
