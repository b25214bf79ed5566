"""What the catalogue says about a page of the spec."""

from dataclasses import dataclass
from typing import Literal

SPEC_EDITION = "1.4.360"
PLATFORMS = ("xcb", "xlib", "wayland", "win32", "headless", "display")
SURFACELESS = "surfaceless"

Level = Literal["must", "should", "advisory"]


@dataclass(frozen=True)
class Requirement:
    page: str
    rule: str
    statement: str
    link: str
    level: Level = "must"
    binds: Literal["implementation", "application"] = "implementation"
    sentences: tuple[str, ...] = ()
    """Fingerprints of the spec sentences that state the requirement, on this page or another."""
    reading: str = ""
    """How we read those sentences, where more than one reading is possible."""
    restates: str = ""
    """The id of the general requirement that this page repeats for its own command."""
    vuid: str = ""
    commands: tuple[str, ...] = ()
    """A case for each of these commands. On a command's own page, the default is that command."""
    platforms: tuple[str, ...] = ()
    """A case for each of these kinds of surface."""
    variants: tuple[str, ...] = ()
    """A case for each of these, passed to the test as `variant`."""

    @property
    def id(self) -> str:
        return f"{self.page}.{self.rule}"


@dataclass(frozen=True)
class Unobservable:
    reason: str
    sentences: tuple[str, ...]


@dataclass(frozen=True)
class Page:
    name: str
    link: str
    requirements: dict[str, Requirement]
    application: tuple[str, ...] = ()
    informative: tuple[str, ...] = ()
    unobservable: tuple[Unobservable, ...] = ()
