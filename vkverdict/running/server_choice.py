"""Finds the window server that a device can present to, by asking the driver about each in turn."""

import contextlib
from dataclasses import dataclass, replace

from vkverdict.errors import SetupError
from vkverdict.running.deaths import is_drivers_crash
from vkverdict.running.messages import Fit, HostDied, HostSetup
from vkverdict.running.remote import RemoteHost, RemoteSupervisor
from vkverdict.window_systems.servers import (
    PRIVATE_SERVERS,
    SERVER_FOR_GPUS,
    Server,
    has_user_server,
    server_variable,
)

_WITH_DMA_BUFS = {"X11": "an X11 server with DRI3", "Wayland": "a Wayland compositor with linux-dmabuf"}
_NO_OPENGL = "install the GPU's OpenGL driver (for Mesa on Debian: apt install libegl-mesa0 libgl1-mesa-dri)"


@dataclass(frozen=True)
class Trial:
    """What came of offering one server to the device."""

    kind: str = ""
    """One of PRIVATE_SERVERS. Empty for the user's own server, or for the first."""
    fit: Fit = Fit.ACCEPTED
    crash: HostDied | None = None
    output: str = ""


@dataclass(frozen=True)
class ServerChoice:
    kind: str = ""
    unfit: str = ""
    """As in `Server`."""
    avoided_crash: Trial | None = None
    """No case will meet this crash, so the run must report it."""


def choose_server(supervisor: RemoteSupervisor, system: str, host: HostSetup) -> ServerChoice:
    """The first server that the device accepts, or else the first of those that fit best."""
    is_users, variable = has_user_server(system), server_variable(system)
    trials, remedy = list[Trial](), _NO_OPENGL
    for kind in [""] if is_users else PRIVATE_SERVERS[system]:
        server = supervisor.api.server(system, kind)
        if not server.problem:
            trials.append(_trial(supervisor, system, kind, server, host))
            if trials[-1].fit is Fit.ACCEPTED:
                break
        elif kind == SERVER_FOR_GPUS[system]:
            remedy = server.remedy
    best = min(trials, key=lambda trial: trial.fit.value, default=Trial())
    advice = f"unset {variable} to get a private one" if is_users else f"set {variable}, or {remedy}"
    return ServerChoice(
        best.kind,
        f"{_WITH_DMA_BUFS[system]}; {advice}" if best.fit is Fit.NO_DMA_BUFS else "",
        None if best.crash else next((trial for trial in trials if trial.crash), None),
    )


def _trial(supervisor: RemoteSupervisor, system: str, kind: str, server: Server, host: HostSetup) -> Trial:
    """No fault is injected here, so that a fault meets the same server as the driver beneath it."""
    settings = replace(host.settings, inject=(), validation=False)
    setup = replace(host, settings=settings, environment=server.environment_at_load)
    with contextlib.closing(RemoteHost(supervisor, setup)) as probe, contextlib.suppress(SetupError):
        try:
            probe.api.start()
            probe.has_started = True
            return Trial(kind, probe.api.server_fit(system, server.environment))
        except HostDied as death:
            # Another server is no cure for a driver that does not start, and would only prolong a hang.
            if probe.has_started and death.exit_code is not None and is_drivers_crash(death):
                return Trial(kind, Fit.CRASHED, death, probe.output)
    return Trial(kind)
