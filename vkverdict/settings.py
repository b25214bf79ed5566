"""The choices that decide what a run tests."""

from dataclasses import dataclass

DEFAULT_CASE_TIMEOUT = 30.0
NO_LOADER = "none"


@dataclass(frozen=True)
class Settings:
    driver: str = ""
    device: str = ""
    loader: str = ""
    platforms: tuple[str, ...] = ()
    """The platforms asked for by name. Empty means all that are available."""
    case_timeout: float = DEFAULT_CASE_TIMEOUT
    validation: bool = False
    implicit_layers: bool = False
    drm_device: str = ""
    inject: tuple[str, ...] = ()
    suites: tuple[str, ...] = ()
    layers: tuple[str, ...] = ()
    """The layers to test over the driver, by name or manifest. The first is nearest to the application."""
    soak: int = 1
    required: tuple[str, ...] = ()
    """The extensions of --require."""
    changes_picture: bool = False
    """A layer draws on what is presented, so those pixels are not judged."""
    other_drivers: tuple[str, ...] = ()
    """The drivers that the loader sees beside the one under test."""
    disabled_layers: tuple[str, ...] = ()
    """The layers of the run that are taken away, to see whether a failure is theirs."""

    @property
    def wait_timeout(self) -> float:
        """Seconds to wait for an event that must happen. Well below the case's time limit."""
        return self.case_timeout / 6

    @property
    def loop_seconds(self) -> float:
        """The time limit for a long loop within a case."""
        return self.case_timeout * 0.4 * self.soak

    @property
    def case_seconds(self) -> float:
        return self.case_timeout + self.loop_seconds * (1 - 1 / self.soak)
