"""The result record. Every report is made from these and from nothing else."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from vkverdict.text import printable


class Status(StrEnum):
    PASS = "Pass"
    FAIL = "Fail"
    WARN = "Warn"
    SKIP = "Skip"
    CRASH = "Crash"
    TIMEOUT = "Timeout"
    MISSING = "Missing"
    EXPECTED_FAIL = "ExpectedFail"
    UNEXPECTED_IMPROVEMENT = "UnexpectedImprovement"
    FLAKE = "Flake"
    KNOWN_FLAKE = "KnownFlake"


class SkipKind(StrEnum):
    DRIVER_LACKS = "driver lacks"
    MACHINE_LACKS = "machine lacks"
    NOTHING_TO_CHECK = "nothing to check"
    BLOCKED = "blocked"
    LEFT_OUT = "skips list"


class SurfaceUse(StrEnum):
    """How far a case of some platform got with a surface."""

    NONE = "none"
    CREATED = "created"
    UNSUPPORTED = "unsupported"
    PRESENTABLE = "presentable"


FAILURES = frozenset({Status.FAIL, Status.CRASH, Status.TIMEOUT, Status.MISSING})
VERDICTS = FAILURES | {Status.PASS, Status.WARN, Status.SKIP}
FLAKES = frozenset({Status.FLAKE, Status.KNOWN_FLAKE})
UNREMARKABLE = frozenset({Status.PASS, Status.SKIP})
UNJUDGED = frozenset({Status.SKIP, Status.MISSING})
RANK = {
    status: rank
    for rank, status in enumerate(
        (
            *(Status.CRASH, Status.TIMEOUT, Status.FAIL, Status.MISSING, Status.UNEXPECTED_IMPROVEMENT),
            *(Status.FLAKE, Status.KNOWN_FLAKE, Status.EXPECTED_FAIL, Status.WARN, Status.PASS, Status.SKIP),
        )
    )
}
"""The gravest first."""
REQUIRE_PREFIX = "gate.require."
"""Starts the name of the result that stands for a required extension which the driver lacks."""
TEARDOWN = "vkDestroyInstance.process-ends-cleanly"
"""The result of tearing the driver down, and of all else outside the cases. A run has it only on failure."""


@dataclass(slots=True)
class CaseResult:
    name: str
    verdict: Status
    """What the driver did, before any gate: Pass, Fail, Warn, Skip, Crash, Timeout or Missing."""
    gated: Status | None = None
    """What a baseline, a flakes list or a retry made of the verdict."""
    seconds: float = 0.0
    area: str = ""
    """The folder of cts/ that holds the test, or the name of another suite."""
    platform: str = ""
    requirement: str = ""
    rule: str = ""
    link: str = ""
    call: str = ""
    expected: str = ""
    observed: str = ""
    claim: dict[str, Any] = field(default_factory=dict)
    """What was expected, as data, where a program can judge it. The schema gives the keys."""
    reason: str = ""
    """Why there is no verdict on the driver."""
    skip_kind: str = ""
    """A `SkipKind`. A Missing case is "blocked" where the driver kept it from its inputs."""
    blocked_by: list[str] = field(default_factory=list)
    """The cases that failed when the run looked for the rule that reports this one's block."""
    surface: str = ""
    """A `SurfaceUse`. Empty where it is not known, and for a skip but for an unsupported surface."""
    required: list[str] = field(default_factory=list)
    """The extensions of --require that the case asked for."""
    direct: bool = False
    """The driver was called with no loader, though the run has one."""
    suite_error: bool = False
    """The suite is at fault and not the driver. The verdict is then Missing."""
    known_reason: str = ""
    """The comment on the case's baseline entry."""
    signal: str = ""
    library: str = ""
    backtrace: list[str] = field(default_factory=list)
    sanitizer: str = ""
    """The kind and the place of what a sanitizer reported. The backtrace holds its stacks."""
    output: str = ""
    """What the driver printed during the case."""
    rerun: str = ""
    answers: dict[str, Any] = field(default_factory=dict)
    """What the driver said, by topic, free of handles and addresses so that runs can be compared."""
    pictures: dict[str, str] = field(default_factory=dict)
    """PNG files in base64, by label."""
    trace: dict[str, Any] = field(default_factory=dict)
    """The Vulkan calls that led to a failure, for its reproducer."""
    attempts: list["CaseResult"] = field(default_factory=list)
    """Every attempt in order, when the case ran more than once."""
    attempt_reason: str = ""
    """In an attempt, why it was made."""
    gate_note: str = ""
    """Why the gate changed the status, where the status alone does not say."""
    note: str = ""
    """What a reader should know of any verdict, such as that the loader answered in the driver's place."""

    @property
    def failed_attempts(self) -> int:
        return sum(attempt.verdict in FAILURES for attempt in self.attempts)

    @property
    def status(self) -> Status:
        return self.gated or self.verdict

    @property
    def label(self) -> str:
        """The status as reports spell it."""
        if self.status is Status.UNEXPECTED_IMPROVEMENT:
            return f"{self.status}({self.verdict})"
        return str(self.status)


def skipped(name: str, kind: SkipKind, detail: str) -> CaseResult:
    return CaseResult(name, Status.SKIP, reason=printable(f"{kind}: {detail}"), skip_kind=str(kind))


@dataclass(slots=True)
class Identity:
    """What was tested. Fields stay empty where the driver died before it could say."""

    driver_name: str = ""
    driver_info: str = ""
    driver_version: str = ""
    driver_library: str = ""
    driver_manifest: str = ""
    driver_build_id: str = ""
    """Tells two builds of the library apart when their versions agree."""
    device_name: str = ""
    device_index: int = 0
    vendor_id: int = 0
    device_id: int = 0
    api_version: str = ""
    loader: str = ""
    """The loader's path, or "none"."""
    loader_version: str = ""
    layers: list[str] = field(default_factory=list)
    preloaded: list[str] = field(default_factory=list)
    """The file names of the libraries that the user preloaded, such as a stand-in for the kernel."""
    variables: dict[str, str] = field(default_factory=dict)
    """The driver's own settings in the environment, such as the chip that a shim stands in for."""
    system: str = ""
    """The operating system, its kernel and the architecture."""
    foreign_platforms: list[str] = field(default_factory=lambda: ["win32"])
    """Those that this system cannot have. The releases that did not record them ran on Linux alone."""
    instance_extensions: list[str] = field(default_factory=list)
    device_extensions: list[str] = field(default_factory=list)
    simulated: bool = False
    injected: list[str] = field(default_factory=list)


@dataclass(slots=True)
class Run:
    identity: Identity
    cases: list[CaseResult]
    started: str = ""
    """ISO 8601, UTC."""
    seconds: float = 0.0
    suite_version: str = ""
    spec_edition: str = ""
    platforms: list[str] = field(default_factory=list)
    strict_warnings: bool = False
    complete: bool = True
    """False when the run was interrupted or stopped early."""
    shard: str = ""
    """As in "2/4", when this is one part of a run."""
    planned: list[str] = field(default_factory=list)
    """In a shard, the cases of all the shards, so that a merge can tell which are lost."""
    notes: list[str] = field(default_factory=list)
    """What the gate has to say about the run as a whole."""
    baselines: list[str] = field(default_factory=list)
    """The baseline files that the run was gated on."""
    required: list[str] = field(default_factory=list)
    """The extensions of --require."""
    merged: bool = False
    """`vkverdict merge` wrote it."""
