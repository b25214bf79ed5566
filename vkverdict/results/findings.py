"""The known defects of real drivers, layers and loaders, from findings/. They never change a verdict."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache

from vkverdict.errors import SetupError
from vkverdict.paths import FINDINGS
from vkverdict.results.model import CaseResult, Identity
from vkverdict.versions import version_in

_COMPONENTS = "components.toml"


@dataclass(frozen=True)
class Component:
    match: Mapping[str, str]
    """A regular expression for each field of the identity that shows this component."""
    version: str = ""
    """The field that holds its version, if it reports one."""
    part_of: str = ""
    """The project whose releases the versions are."""


@dataclass(frozen=True)
class Finding:
    """docs/development/findings.md describes the fields."""

    seen: Mapping[str, Sequence[str]]
    cases: Sequence[str]
    what: str
    cause: str = ""
    fixed: str = ""
    where: str = ""
    verdicts: Sequence[str] = ("Fail",)
    when: Mapping[str, str] = field(default_factory=dict)
    everyday: bool = False
    in_baselines: bool = True

    def shows_in(self, case: CaseResult) -> bool:
        is_named = any(fnmatchcase(case.name, pattern) for pattern in self.cases)
        # What a layer or another driver causes is not a defect that the driver is known to have alone.
        if case.caused_by and not self.when.keys() & {"caused_by", "occurs"}:
            return False
        return case.verdict in self.verdicts and is_named and _matches(self.when, case)


@dataclass(frozen=True)
class Sighting:
    """A finding, in one of the components that a run has."""

    finding: Finding
    component: str
    version: tuple[int, ...]
    """The version in the run. Empty if that is not known."""

    @property
    def is_past_the_fix(self) -> bool:
        return bool(self.finding.fixed) and self.version >= version_in(self.finding.fixed)

    @property
    def is_in_range(self) -> bool:
        first = min(map(version_in, self.finding.seen[self.component]))
        return not self.version or (self.version >= first and not self.is_past_the_fix)

    def __str__(self) -> str:
        finding, project = self.finding, components()[self.component].part_of or self.component
        newest = max(finding.seen[self.component], key=version_in)
        state = f"fixed in {project} {finding.fixed}" if finding.fixed else f"still in {project} {newest}"
        where = finding.where and f" ({finding.where})"
        doubt = ", so this may be a regression" if self.is_past_the_fix else ""
        return plain_text(f"{state}{where}{doubt}: {finding.what}")


def known_defect(case: CaseResult, identity: Identity) -> str:
    """A line for each finding that fits the result, as in "fixed in Mesa 26.2.6: ...". Empty if none does."""
    return "\n".join(map(str, sightings(case, identity)))


def sightings(case: CaseResult, identity: Identity) -> list[Sighting]:
    """Those known in the run's own version, or failing that, those known in any."""
    if identity.simulated or identity.injected or case.suite_error:
        return []
    found = []
    for finding in (finding for finding in all_findings() if finding.shows_in(case)):
        for name in finding.seen:
            if _matches((component := components()[name]).match, identity):
                found.append(Sighting(finding, name, version_in(getattr(identity, component.version, ""))))
                break
    return [sighting for sighting in found if sighting.is_in_range] or found


def plain_text(markdown: str) -> str:
    return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", markdown).replace("`", "")


@cache
def components() -> dict[str, Component]:
    table = tomllib.loads((FINDINGS / _COMPONENTS).read_text("utf-8"))
    return {name: Component(**entry) for name, entry in table.items()}


@cache
def all_findings() -> list[Finding]:
    findings = []
    for path in sorted(set(FINDINGS.glob("*.toml")) - {FINDINGS / _COMPONENTS}):
        try:
            read = [Finding(**entry) for entry in tomllib.loads(path.read_text("utf-8")).get("finding", [])]
            if unknown := {name for finding in read for name in finding.seen} - components().keys():
                raise ValueError(f"{min(unknown)} is not in {_COMPONENTS}")
        except (ValueError, TypeError) as error:
            raise SetupError(f"{path}: {error}. docs/development/findings.md gives the format.") from None
        findings += read
    return findings


def _matches(expressions: Mapping[str, str], record: object) -> bool:
    return all(re.search(text, str(getattr(record, name)), re.I) for name, text in expressions.items())
