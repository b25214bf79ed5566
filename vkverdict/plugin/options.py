"""The options that a run takes."""

import math
import os

import pytest

from vkverdict.catalogue.model import PLATFORMS
from vkverdict.errors import SetupError
from vkverdict.settings import DEFAULT_CASE_TIMEOUT, Settings


def add_options(parser: pytest.Parser) -> None:
    add = parser.getgroup("vkverdict", "Vulkan conformance (vkverdict)").addoption
    add(
        "--driver",
        default="",
        metavar="X",
        help="an ICD manifest or library, a name such as lavapipe, or reference",
    )
    add("--device", default="", metavar="X", help="the device's index, or part of its name")
    add("--loader", default="", metavar="X", help="a loader library, or none to call the driver directly")
    add(
        "--platform",
        action="append",
        default=[],
        metavar="A,B",
        help=f"from {', '.join(PLATFORMS)}; default: all",
    )
    add(
        "--drm-device",
        default="",
        metavar="PATH",
        help="take the displays of this card, such as /dev/dri/card0",
    )
    add(
        "--case",
        action="append",
        default=[],
        metavar="NAME",
        help="run this case only; * and ? match; repeatable",
    )
    add("--report-dir", metavar="DIR", help="default: a new folder under reports/")
    add(
        "--case-timeout",
        type=float,
        default=DEFAULT_CASE_TIMEOUT,
        metavar="S",
        help="seconds that a case may take",
    )
    add("--strict-warnings", action="store_true", help="a Warn fails the run")
    add("--validation", action="store_true", help="run under the Khronos validation layer")
    add("--implicit-layers", action="store_true", help="let the loader add the machine's implicit layers")
    add("--inject", action="append", default=[], metavar="NAME", help="lay a fault or oddity over the driver")
    add("--spec", metavar="DIR", help="quote the spec under each failure, from this Vulkan-Docs checkout")


def settings_from(config: pytest.Config) -> Settings:
    option = config.option
    if not (math.isfinite(option.case_timeout) and option.case_timeout > 0):
        raise SetupError(f"--case-timeout {option.case_timeout:g} is no time. Give it seconds above 0.")
    return Settings(
        driver=_absolute_if_path(option.driver),
        device=option.device,
        loader=option.loader if option.loader == "none" else _absolute_if_path(option.loader),
        platforms=parse_platforms(option.platform),
        case_timeout=option.case_timeout,
        validation=option.validation,
        implicit_layers=option.implicit_layers,
        drm_device=option.drm_device and os.path.abspath(option.drm_device),
        inject=tuple(option.inject),
    )


def arguments_for(settings: Settings) -> list[str]:
    """The options that give these settings again, but for the platforms, which a case's name holds."""
    values = [
        ("--driver", settings.driver),
        ("--device", settings.device),
        ("--loader", settings.loader),
        ("--drm-device", settings.drm_device),
        (
            "--case-timeout",
            f"{settings.case_timeout:g}" if settings.case_timeout != DEFAULT_CASE_TIMEOUT else "",
        ),
        *(("--inject", name) for name in settings.inject),
    ]
    switches = [("--validation", settings.validation), ("--implicit-layers", settings.implicit_layers)]
    return [f"{name}={value}" for name, value in values if value] + [name for name, on in switches if on]


def parse_platforms(lists: list[str]) -> tuple[str, ...]:
    names = [name.strip().lower() for text in lists for name in text.split(",") if name.strip()]
    unknown = [name for name in names if name not in PLATFORMS]
    if unknown or (lists and not names):
        raise SetupError(
            f"unknown platform {(unknown or [''])[0]!r}. Give --platform some of: {', '.join(PLATFORMS)}."
        )
    return tuple(dict.fromkeys(names))


def _absolute_if_path(value: str) -> str:
    """So that the command to rerun a case works from any folder."""
    kind, colon, layout = value.partition(":")
    if kind == "reference":
        return kind + colon + (os.path.abspath(layout) if os.path.isfile(layout) else layout)
    return os.path.abspath(os.path.expanduser(value)) if "/" in value or os.path.isfile(value) else value
