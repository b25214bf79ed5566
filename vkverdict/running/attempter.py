"""Makes one attempt at a case in a host, and gathers the evidence on it. It never repeats one."""

from dataclasses import dataclass, field

from vkverdict.catalogue.model import Requirement
from vkverdict.catalogue.pages import find_requirement
from vkverdict.gate.attempts import Attempt, Place
from vkverdict.results.model import PASS_OR_SKIP, TEARDOWN, CaseResult, Identity, Status, SurfaceUse
from vkverdict.running.blocks import missing, unowned
from vkverdict.running.deaths import (
    is_drivers_crash,
    left_cleanly,
    result_of_death,
    unfinished_call,
    window_step,
)
from vkverdict.running.hangs import TIMES_IN_A_ROW, Hangs, untried
from vkverdict.running.hosts import Hosts
from vkverdict.running.messages import Barred, Block, Finished, HostDied, RunCase
from vkverdict.running.names import CaseInfo
from vkverdict.running.remote import RemoteHost
from vkverdict.running.sanitizer_reports import has_report, with_report
from vkverdict.running.server_in_use import ServerInUse
from vkverdict.text import printable
from vkverdict.window_systems.servers import WINDOW_SYSTEMS, Server

_SHORTEST_STALL = 0.25
"""Any busy machine wakes a process a little late."""
_CLEAN_END = Requirement(
    "", "", "The driver starts up, and can be torn down, without ending or hanging the process.", ""
)


@dataclass(slots=True)
class HostAttempt(Attempt):
    block: Block | None = None
    met: list[CaseResult] = field(default_factory=list)
    """Every breach that it met. `breaches` gets those that no case reports."""
    invariants: frozenset[str] = frozenset()
    broken_connection: str = ""
    is_unoffered: bool = False
    is_certain: bool = False
    """Nothing that the window server did can explain the result."""
    returned: frozenset[str] = frozenset()
    calls: int = 0
    ended_its_host: bool = False
    history: tuple[list[RunCase], int] = ([], 0)
    """The cases of its host, and how many of them came before it."""


class Attempter:
    def __init__(self, hosts: Hosts, servers: dict[str, ServerInUse], identity: Identity) -> None:
        self._hosts, self._servers, self._identity = hosts, servers, identity
        self._settings = hosts.setup.settings
        self._library = identity.driver_library or "the reference driver"
        self._hangs, self._startup_failures = Hangs(), list[CaseResult]()
        self._faults_of_any_process: set[str] = set()
        self._display_has_presented, self._startup_error = False, ""

    def attempt(self, case: CaseInfo, place: Place, earlier: list[RunCase]) -> HostAttempt:
        """The host runs the `earlier` cases first."""
        if len(self._startup_failures) >= TIMES_IN_A_ROW:
            why = f"the driver did this {TIMES_IN_A_ROW} times in a row before it had a device"
            return HostAttempt(untried(case, self._startup_failures[-1], why))
        in_use = self._server_for(case)
        server = in_use.get(self._settings) if in_use else None
        if in_use and server and server.problem and in_use.has_served:
            return HostAttempt(CaseResult(case.name, Status.MISSING, reason=printable(server.problem)))
        if place is not Place.SAME_PROCESS:
            self._hosts.retire()
        self._hosts.load_with(server.environment_at_load if server else {})
        host = self._hosts.get(case)
        attempt = self._run(host, case, server, earlier)
        attempt.ended_its_host = not host.alive
        is_suspect = attempt.broken_connection or attempt.block or attempt.result.verdict not in PASS_OR_SKIP
        if in_use and in_use.has_served and (is_suspect or attempt.met) and not attempt.is_certain:
            self._check_server(in_use, attempt)
        # The fault may be this process's alone. Then no owner and no later case should see it.
        if attempt.block and attempt.block.fault not in self._faults_of_any_process and not attempt.change:
            self._hosts.retire()
            if len(host.cases) == 1:
                self._faults_of_any_process.add(attempt.block.fault)
        return attempt

    def start(self) -> None:
        """Only starts the driver, in a new process."""
        host = self._hosts.get()
        try:
            self._start(host)
        except HostDied as death:
            self._hosts.death_outside_cases = death, host.output

    def tear_down(self) -> CaseResult | None:
        self._hosts.retire()
        if self._startup_error and not self._hosts.death_outside_cases:
            reason = f"{self._startup_error} while the driver started, outside any case"
            return unowned(CaseResult(TEARDOWN, Status.MISSING), reason)
        # The cases have already reported a driver that never starts.
        if not self._hosts.death_outside_cases or self._startup_failures:
            return self._avoided_crash()
        death, output = self._hosts.death_outside_cases
        losses = (server.check(self._settings) for server in self._servers.values() if server.has_served)
        if not is_drivers_crash(death) and (loss := next(filter(None, losses), "")):
            return CaseResult(TEARDOWN, Status.MISSING, reason=printable(loss))
        result = result_of_death(TEARDOWN, _CLEAN_END, death, self._library)
        result.rule, result.output = _CLEAN_END.statement, output
        if left_cleanly(death):  # Only a sanitizer has objected.
            result.verdict = Status.PASS
        return with_report(result)

    def _avoided_crash(self) -> CaseResult | None:
        for server in self._servers.values():
            if (trial := server.choice.avoided_crash) and trial.crash:
                result = result_of_death(TEARDOWN, _CLEAN_END, trial.crash, self._library)
                result.rule, result.output = _CLEAN_END.statement, trial.output
                result.note = f"on a private {trial.kind}, so the cases ran on {server.choice.kind}"
                return result
        return None

    def _server_for(self, case: CaseInfo) -> ServerInUse | None:
        """None is started for a platform that the driver lacks."""
        offered = self._identity.instance_extensions
        is_offered = not offered or f"VK_KHR_{case.platform}_surface" in offered
        return self._servers.get(WINDOW_SYSTEMS.get(case.platform, "")) if is_offered else None

    def _run(
        self, host: RemoteHost, case: CaseInfo, server: Server | None, earlier: list[RunCase]
    ) -> HostAttempt:
        barred = self._hangs.barred(case.platform)
        try:
            self._start(host)
            own = RunCase(
                case.module, case.name, server, tuple(barred), self._display_has_presented, case.scenario
            )
            for request in [*earlier, own]:
                host.cases.append(request)
                host.output = "" if earlier else host.output
                reply = host.api.run(request)
        except HostDied as death:
            attempt = self._after_death(host, case, death)
        else:
            if isinstance(reply, Finished):
                attempt = self._after_finish(host, case, reply)
            elif isinstance(reply, Barred):
                why = f"{reply.command} hung {TIMES_IN_A_ROW} times in a row"
                attempt = HostAttempt(untried(case, barred[reply.command], why), is_certain=True)
            else:  # What the host printed stays with it, and shows when it is torn down.
                return HostAttempt(CaseResult(case.name, Status.SKIP), needs_new_process=True)
            if reply.is_unfit:
                host.close()
        result, attempt.history = attempt.result, (host.cases, max(len(host.cases) - 1, 0))
        result.output, host.output, result.direct = host.output, "", host.setup != self._hosts.setup
        if has_report(result.output):
            host.close()  # It would not report the same again.
            if find_requirement(case.requirement).binds == "implementation":  # Else the call was invalid.
                attempt.result, attempt.is_certain = with_report(result), True
        return attempt

    def _start(self, host: RemoteHost) -> None:
        if not host.has_started:
            self._startup_error = host.api.start() or self._startup_error
            host.has_started, self._startup_failures = True, []

    def _after_finish(self, host: RemoteHost, case: CaseInfo, reply: Finished) -> HostAttempt:
        self._display_has_presented |= reply.display_has_presented
        self._hangs.note_returns(case.platform, reply.returned)
        has_stalled = host.stall >= max(self._settings.wait_timeout / 2, _SHORTEST_STALL)
        return HostAttempt(
            reply.result,
            change=reply.change,
            stall=f"the machine stood still for {host.stall:.1f} s" if has_stalled else "",
            timed_out=reply.timed_out,
            block=reply.block,
            met=reply.breaches,
            invariants=reply.invariants,
            broken_connection=reply.broken_connection,
            is_unoffered=reply.is_unoffered,
            returned=reply.returned,
            calls=reply.calls,
        )

    def _after_death(self, host: RemoteHost, case: CaseInfo, death: HostDied) -> HostAttempt:
        stated, layers = find_requirement(case.requirement), self._identity.layer_libraries.values()
        result = result_of_death(case.name, stated, death, self._library, layers)
        if not host.has_started:
            result.surface = str(SurfaceUse.NONE) if case.platform else ""
            self._startup_failures.append(result)
        returned = [call["command"] for call in death.records if "command" in call and "result" in call]
        self._hangs.note_returns(case.platform, returned)
        hung = result.verdict is Status.TIMEOUT
        if hung and (command := (unfinished_call(death) or {}).get("command")):
            self._hangs.note_hang(case, command, result)
        # Xlib ends the process, with no signal, when its connection breaks.
        broken = result.observed if window_step(death) and not death.report.signal else ""
        is_certain = is_drivers_crash(death) or not host.has_started
        return HostAttempt(result, timed_out=hung, broken_connection=broken, is_certain=is_certain)

    def _check_server(self, server: ServerInUse, attempt: HostAttempt) -> None:
        """The server is asked before the driver is blamed. What the case saw stays in its result."""
        seen = attempt.result
        if problem := server.check(self._settings):
            self._hosts.current.close()
            self._hangs, attempt.change, attempt.stall, attempt.met = Hangs(), "", "", []
            attempt.result = missing(seen, problem)
            return
        attempt.stall = attempt.stall or server.stall
        if attempt.broken_connection and seen.verdict is not Status.FAIL:
            broken = f"the connection to the {server.system} server broke ({attempt.broken_connection})"
            attempt.result = unowned(seen, f"{broken}, though a new one works without the driver")
