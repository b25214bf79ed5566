"""What passes between the runner, the supervisor and a host: method calls, and their values."""

import base64
import contextlib
import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from vkverdict.api.journal import Record
from vkverdict.drivers.finding import Driver
from vkverdict.errors import SetupError
from vkverdict.results.model import CaseResult
from vkverdict.scenarios.description import Scenario
from vkverdict.settings import Settings
from vkverdict.system import Channel, CrashReport
from vkverdict.window_systems.servers import Server

_START = base64.b64encode(pickle.dumps(None))[:2]
"""Every pickle starts with the same byte."""


@dataclass(frozen=True)
class HostSetup:
    driver: Driver
    settings: Settings
    device: int = 0
    environment: dict[str, str] = field(default_factory=dict)
    """It is set before the driver is loaded."""


class Fit(Enum):
    """What a device makes of a window server, the best first."""

    ACCEPTED = auto()
    REFUSED = auto()
    NO_DMA_BUFS = auto()
    """It is refused, and it lacks what GPUs present through."""
    CRASHED = auto()


@dataclass(frozen=True)
class DeviceInfo:
    name: str
    is_cpu: bool
    build: str = ""
    """Tells apart the devices of two drivers that give the same name."""
    ids: tuple[int, int] = (0, 0)
    """vendorID and deviceID."""
    pci_address: str = ""
    """As in 0000:01:00.0. It is asked for only where DRI_PRIME needs it."""


@dataclass(frozen=True)
class RunCase:
    module: str
    name: str
    server: Server | None = None
    barred: tuple[str, ...] = ()
    """The commands that keep hanging."""
    display_has_presented: bool = False
    scenario: Scenario | None = None


@dataclass(frozen=True)
class Block:
    """What kept a case from its inputs, or from some of them."""

    fault: str
    owners: tuple[str, ...]
    refusal: tuple[str, int] | None
    """The command and its result, where the fault is a call that failed."""


@dataclass
class Finished:
    result: CaseResult
    block: Block | None = None
    change: str = ""
    timed_out: bool = False
    """These two are as in `Attempt`."""
    breaches: list[CaseResult] = field(default_factory=list)
    """What the model found in the case's calls, apart from what the case itself reports."""
    invariants: frozenset[str] = frozenset()
    """The requirements that the model found broken, whoever reports them."""
    is_unoffered: bool = False
    """The driver lacks the command, so every case of it skips alike."""
    broken_connection: str = ""
    returned: frozenset[str] = frozenset()
    """The commands that returned."""
    calls: int = 0
    display_has_presented: bool = False
    is_unfit: bool = False
    """The host must run no more cases."""


@dataclass(frozen=True)
class Barred:
    command: str
    is_unfit: bool


class NeedsNewProcess:
    """The case must be the first of its process."""


@dataclass
class HostDied(Exception):
    exit_code: int | None
    """None where it hung."""
    report: CrashReport
    records: list[Record]
    seconds_allowed: float
    has_hung_before: bool = False
    """So the call was given less time than a case has."""


@dataclass(frozen=True)
class Request:
    method: str
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    number: int = 0


@dataclass(frozen=True)
class Reply:
    value: Any = None
    error: Exception | None = None
    number: int = 0

    def result(self) -> Any:
        if self.error:
            raise self.error
        return self.value


class Proxy:
    """Stands for an object in another process. Cast it to that class, so that its calls are type-checked."""

    def __init__(self, call: Callable[[Request], Any]) -> None:
        self._call = call

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return lambda *arguments, **keywords: self._call(Request(method, arguments, keywords))


def encode(message: object) -> bytes:
    """As one line. Only the run's own processes ever exchange these."""
    return base64.b64encode(pickle.dumps(message))


def decode(line: bytes) -> Any:
    return pickle.loads(base64.b64decode(line))


def is_message(line: bytes) -> bool:
    """A driver may write to a descriptor that is not its own."""
    return line.startswith(_START)


def serve(channel: Channel, target: object) -> None:
    """Answers each request until the channel closes."""
    while line := channel.receive():
        with contextlib.suppress(InterruptedError):  # The caller has stopped waiting.
            channel.send(_answer(decode(line), target))


def _answer(request: Request, target: object) -> bytes:
    try:
        value = getattr(target, request.method)(*request.arguments, **request.keywords)
        return encode(Reply(value, number=request.number))
    except InterruptedError:
        raise
    except SetupError as error:
        problem: Exception = SetupError(str(error))
    except OSError as error:
        problem = SetupError.from_os_error(error)
    except Exception:
        problem = RuntimeError(traceback.format_exc())
    return encode(Reply(error=problem, number=request.number))
