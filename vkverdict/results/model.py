"""The result records. Every report is made from these and from nothing else.

They also define results.json: shapes.py derives its checks from them, and schema.py the JSON Schema.
Every field needs a description. After a change, run `python -m vkverdict.results.schema`.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypedDict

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


class Occurs(StrEnum):
    """What a failing case did when it ran again without the layers, or without the other drivers."""

    ONLY_WITH_LAYER = "only with the layer"
    ALSO_WITHOUT_LAYER = "also without the layer"
    ONLY_WITH_DRIVERS = "only with other drivers"
    ALSO_WITHOUT_DRIVERS = "also without other drivers"


FAILURES = frozenset({Status.FAIL, Status.CRASH, Status.TIMEOUT, Status.MISSING})
VERDICTS = FAILURES | {Status.PASS, Status.WARN, Status.SKIP}
FLAKES = frozenset({Status.FLAKE, Status.KNOWN_FLAKE})
PASS_OR_SKIP = frozenset({Status.PASS, Status.SKIP})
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
"""The most severe status first."""
REQUIRE_PREFIX = "gate.require."
"""Starts the name of the result that stands for a required extension which the driver lacks."""
TEARDOWN = "vkDestroyInstance.process-ends-cleanly"
"""The result of the driver's teardown, and of all else outside the cases. A run has it only on failure."""
ANY_CASE = ".any-case"
"""Ends the name of the result for a broken invariant. A run has it only if some case met the breach."""


class ClaimData(TypedDict, total=False):
    holds: list[Any]
    """The comparison that failed, over the outputs of the trace's calls."""
    capacities: dict[str, list[Any]]
    """With holds: by call, how an array's capacity follows from a count."""
    given: dict[str, list[Any]]
    """With holds: by call, a comparison without which the rule does not apply."""
    results: list[str]
    """The codes that the call may return."""
    no_error: bool
    """The call returns no error code."""
    listed: list[str]
    """Enumerants that the list must have."""
    only: list[str]
    """The only enumerants that the list may have."""
    length: float
    """With listed or only: the length that the list had."""
    function: str
    """The command for which there must be a function."""
    no_leak: bool
    """Nothing is left allocated through the callbacks."""
    shows_within: int
    """The window shows the picture `expected`, with each channel within this much."""
    returns_within: float
    """The seconds within which the call must return."""


@dataclass(slots=True)
class CaseResult:
    name: str
    """Unique within a run."""
    verdict: Status
    """What the driver did, before gating."""
    gated: Status | None = None
    """The result after a baseline, a flakes list or a retry. In files it is `status`, as in results.csv."""
    seconds: float = 0.0
    """The time of all attempts together."""
    area: str = ""
    """The folder of cts/ that holds the test, or the name of another suite."""
    platform: str = ""
    """The kind of surface that the case used."""
    requirement: str = ""
    """The requirement's id in the catalogue."""
    rule: str = ""
    """The requirement, in the suite's words."""
    link: str = ""
    """The requirement's page in the specification."""
    call: str = ""
    """The call that was judged."""
    expected: str = ""
    """What the rule asks for."""
    observed: str = ""
    """What the driver did."""
    member: str = ""
    """The member of a structure that is at fault, if the failure is about exactly one."""
    claim: dict[str, Any] = field(default_factory=dict)
    """What was expected, as data, where a program can check it."""
    reason: str = ""
    """Why there is no verdict on the driver."""
    skip_kind: str = ""
    """Why the case skipped. A Missing case is `blocked` if the driver kept it from getting its inputs."""
    blocked_by: list[str] = field(default_factory=list)
    """The cases that failed when the run looked for the rule that reports why this case is blocked."""
    breaches: list[str] = field(default_factory=list)
    """The results for the invariants that this case's calls broke."""
    met_in: str = ""
    """In the result for a broken invariant, the case whose calls are shown."""
    surface: str = ""
    """How far the case got with a surface. Empty where that is not known, and for most skips."""
    required: list[str] = field(default_factory=list)
    """The extensions of --require that the case asked for."""
    direct: bool = False
    """The driver was called with no loader, though the run has one."""
    suite_error: bool = False
    """The suite is at fault, not the driver."""
    error_place: str = ""
    """With suite_error: the file and line, if the error is in a test of a private suite."""
    known_reason: str = ""
    """The comment on the case's baseline entry."""
    finding: str = ""
    """The known defects of this driver that fit the result, one a line, and whether each is fixed."""
    signal: str = ""
    """What ended the driver's process."""
    library: str = ""
    """The library in which the process crashed."""
    backtrace: list[str] = field(default_factory=list)
    """Innermost frame first."""
    sanitizer: str = ""
    """The kind and the location of what a sanitizer reported. The backtrace holds its stacks."""
    output: str = ""
    """What the driver printed during the case."""
    rerun: str = ""
    """A command that runs this case alone."""
    answers: dict[str, Any] = field(default_factory=dict)
    """What the driver said, by topic, without handles or addresses so that runs can be compared."""
    pictures: dict[str, str] = field(default_factory=dict)
    """PNG files in base64, by label."""
    trace: dict[str, Any] = field(default_factory=dict)
    """The calls that led to a failure, for `vkverdict repro`. See docs/development/traces.md."""
    attempts: list["CaseResult"] = field(default_factory=list)
    """Every attempt in order, if the case ran more than once, without what repeats the case's record."""
    attempt_reason: str = ""
    """In an attempt after the first, why it was made."""
    gate_note: str = ""
    """Why the gate changed the status, where the status alone does not say."""
    suite_change: str = ""
    """How the suite changed this case after the baseline was written, if the result differs from that."""
    note: str = ""
    """More about the verdict, such as that the loader answered instead of the driver."""
    occurs: str = ""
    """With --layer or --other-driver: whether the failure or warning also occurs without them."""
    caused_by: list[str] = field(default_factory=list)
    """The layers, or the other drivers, without which it does not occur."""
    verdict_without: str = ""
    """With occurs: the case's verdict without them."""

    @property
    def is_drivers_own(self) -> bool:
        """It also occurs without the layers and the other drivers."""
        return bool(self.occurs) and not self.caused_by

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
    driver_name: str = ""
    """driverName."""
    driver_info: str = ""
    """driverInfo."""
    driver_version: str = ""
    """driverVersion, decoded."""
    driver_library: str = ""
    """The path of the driver's library."""
    driver_manifest: str = ""
    """The path of its manifest."""
    driver_build_id: str = ""
    """Distinguishes two builds that have the same version."""
    device_name: str = ""
    """deviceName."""
    device_index: int = 0
    """The device's index in the driver's list."""
    vendor_id: int = 0
    """vendorID."""
    device_id: int = 0
    """deviceID."""
    api_version: str = ""
    """The device's Vulkan version."""
    loader: str = ""
    """The loader's path, or `none`."""
    loader_version: str = ""
    """The loader's version."""
    layers: list[str] = field(default_factory=list)
    """The layers that ran."""
    layer_manifests: dict[str, str] = field(default_factory=dict)
    """For each layer of --layer, by name, the path of its manifest."""
    layer_libraries: dict[str, str] = field(default_factory=dict)
    """For each of those, the path of its library."""
    layer_versions: dict[str, str] = field(default_factory=dict)
    """For each of those, the implementation_version of its manifest."""
    layer_build_ids: dict[str, str] = field(default_factory=dict)
    """For each of those, what distinguishes two builds that have the same version."""
    other_drivers: list[str] = field(default_factory=list)
    """The manifests or libraries of the drivers that --other-driver kept visible."""
    hidden_drivers: list[str] = field(default_factory=list)
    """The manifests that a variable of the loader named, and that the run did not show to it."""
    preloaded: list[str] = field(default_factory=list)
    """The file names of the libraries that LD_PRELOAD put into the driver's process."""
    variables: dict[str, str] = field(default_factory=dict)
    """The environment variables that select the driver's chip, shim or mode, or that find the layers."""
    system: str = ""
    """The operating system, its kernel and the architecture."""
    foreign_platforms: list[str] = field(default_factory=lambda: ["win32"])
    """The platforms that this system cannot have. Older files lack the key, and then it is win32."""
    instance_extensions: list[str] = field(default_factory=list)
    """The instance extensions that the driver offers."""
    device_extensions: list[str] = field(default_factory=list)
    """The extensions that the device offers."""
    simulated: bool = False
    """The driver is a simulation."""
    injected: list[str] = field(default_factory=list)
    """The faults and legal variations that were injected on purpose."""


@dataclass(slots=True)
class Run:
    identity: Identity
    """What was tested. Values are empty where the driver crashed before it gave them."""
    cases: list[CaseResult]
    """Sorted by name in files. Each name occurs once."""
    started: str = ""
    """ISO 8601, UTC."""
    seconds: float = 0.0
    """Wall time. In a merged run, the sum over the shards."""
    suite_version: str = ""
    """The release of vkverdict."""
    spec_edition: str = ""
    """The edition of the Vulkan specification."""
    platforms: list[str] = field(default_factory=list)
    """The window systems that were tested."""
    strict_warnings: bool = False
    """A Warn fails the gate."""
    complete: bool = True
    """False when the run was interrupted, stopped early or lost a shard."""
    shard: str = ""
    """For one part of a run, such as 2/4."""
    planned: list[str] = field(default_factory=list)
    """In a shard, the cases of all the shards, so that a merge can tell which are lost."""
    notes: list[str] = field(default_factory=list)
    """What the gate says about the whole run."""
    baselines: list[str] = field(default_factory=list)
    """The baseline files that were applied."""
    required: list[str] = field(default_factory=list)
    """The extensions of --require."""
    junit_suite_name: str = ""
    """The name of the suite in junit.xml, if the run chose one."""
    junit_prefix: str = ""
    """What goes before each class name in junit.xml."""
    merged: bool = False
    """`vkverdict merge` wrote this run."""
