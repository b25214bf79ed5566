"""What one way of reproducing a failure gives to the program."""

from dataclasses import dataclass, field

from vkverdict.repro.scope import Scope
from vkverdict.repro.trace import Trace
from vkverdict.results.model import CaseResult, Identity


@dataclass(frozen=True)
class Failure:
    case: CaseResult
    identity: Identity
    trace: Trace
    all_calls: bool

    @property
    def command(self) -> str:
        """The one under test: of the failing call, or else the one in the case's name."""
        return self.trace.failing.command if self.trace.failing else self.case.name.partition(".")[0]

    @property
    def rule(self) -> str:
        return self.case.requirement.rpartition(".")[2]


@dataclass
class Plan:
    scope: Scope
    """Its statements are the body of main()."""
    method: str
    """What the program does, for its first comment."""
    judges: bool = True
    files: tuple[str, ...] = ()
    """The files of c/ that it draws on besides the common ones."""
    pieces: dict[str, str] = field(default_factory=dict)
    """Its own definitions, by name."""
    needs_no_loader: bool = False
