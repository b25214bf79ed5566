"""What a case runs in: the process's one driver, and the things that the case has made and found."""

import copy
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from vkverdict.api.journal import Journal
from vkverdict.drivers.loading import EntryPoints
from vkverdict.results.model import SurfaceUse
from vkverdict.scenarios.description import Scenario
from vkverdict.settings import Settings
from vkverdict.system import Card
from vkverdict.testing.invariants import Model
from vkverdict.window_systems.glfw import Desktop

T = TypeVar("T")


class Scope:
    """Keeps things for reuse, and destroys them in reverse order when it is closed."""

    def __init__(self) -> None:
        self._kept: dict[object, Any] = {}
        self._cleanups = ExitStack()

    def keep(self, key: object, make: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = make()
        return cast(T, self._kept[key])

    def defer(self, cleanup: Callable[..., Any], *arguments: Any) -> None:
        self._cleanups.callback(cleanup, *arguments)

    def close(self) -> None:
        self._cleanups.close()


@dataclass
class Session:
    """Lasts as long as the process that holds the driver."""

    settings: Settings
    journal: Journal
    entry_points: EntryPoints
    """The loader's, or the driver's where there is no loader."""
    driver_entry_points: EntryPoints
    overlay: Callable[[str, int], int]
    """Gives the address to call for a command: its own, unless a fault was injected."""
    device_index: int = 0
    card: Card | None = None
    """The card of --drm-device, or the reference driver's simulated card."""
    scope: Scope = field(default_factory=Scope)
    missing_servers: dict[str, str] = field(default_factory=dict)
    unfit_servers: dict[str, str] = field(default_factory=dict)
    """What a window system's server lacks, if the device cannot present to it."""
    desktops: dict[str, Desktop] = field(default_factory=dict)
    is_on_users_server: bool = False
    """The current case's windows are on the user's desktop, and not on a private server."""
    window_problem: str = ""
    """Why a running server could not create a window."""
    validation_messages: list[str] = field(default_factory=list)
    handles_were_reused: bool = False
    """Two live images had the same handle in this case, so the validation layer confuses them."""
    stop_invalid_calls: bool = False
    """Have the validation layer refuse a call that it reports, and not pass it on."""
    cases_begun: int = 0
    abandoned: bool = False
    """The process cannot be used further: nothing is destroyed, and the next case gets a new process."""
    is_last_case: bool = False
    """The case has changed what later ones must not see. It goes on as usual, and then is abandoned."""
    display_has_presented: bool = False
    """In any process of the run."""
    surface_use: SurfaceUse = SurfaceUse.NONE
    needed: set[str] = field(default_factory=set)
    """The commands, structures and extensions that the current case has required."""
    scenario: Scenario | None = None
    """What the runner has chosen for the current case to play."""

    def __post_init__(self) -> None:
        self.model = Model(self.journal, self.wait_timeout)

    def begin_case(self) -> None:
        self.cases_begun += 1
        self.journal.clear()
        self.surface_use, self.needed, self.handles_were_reused = SurfaceUse.NONE, set(), False

    def note_surface(self, use: SurfaceUse) -> None:
        self.surface_use = max(self.surface_use, use, key=list(SurfaceUse).index)

    @property
    def wait_timeout(self) -> float:
        return self.settings.wait_timeout


class Context(Scope):
    """Lasts for one attempt at one case."""

    def __init__(
        self, session: Session, command: str = "", platform: str = "", variant: str = "", fresh: bool = False
    ) -> None:
        super().__init__()
        self.session, self.command, self.platform, self.variant = session, command, platform, variant
        self.fresh = fresh
        self.requirement_id = ""
        self.is_private = False
        """The case is of a private suite."""
        self.note = ""
        """Something that a reader of any verdict should know, such as that the loader answered."""

    @classmethod
    def provide(cls, context: "Context") -> "Context":
        return context

    def defer(self, cleanup: Callable[..., Any], *arguments: Any) -> None:
        """If one cleanup abandons the process, the remaining cleanups are skipped."""
        super().defer(lambda: self.session.abandoned or cleanup(*arguments))

    @contextmanager
    def part(self) -> Iterator["Context"]:
        """A nested scope. It is closed at the end of the block, or with the case after an exception."""
        part = copy.copy(self)
        part._cleanups, part._kept = ExitStack(), dict(self._kept)
        try:
            yield part
        except BaseException:
            self.defer(part.close)
            raise
        part.close()

    def get(self, kind: type[T]) -> T:
        provider: Any = kind
        return self.keep(kind, lambda: cast(T, provider.provide(self)))
