"""The options that a run takes."""

import math
import os
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import pytest

from vkverdict.catalogue.model import PLATFORMS
from vkverdict.errors import EMPTY, SetupError
from vkverdict.gate.whole_run import required_extensions
from vkverdict.settings import DEFAULT_CASE_TIMEOUT, Settings

Values = dict[str, Any]
"""Each option's value, by its name without the dashes in front."""


class Option(NamedTuple):
    name: str
    metavar: str
    help: str
    default: Any = ""
    """Its type is the option's: a bool is a switch, and a tuple can be repeated."""


OPTIONS = (
    Option("driver", "X", "an ICD manifest or library, a name such as lavapipe, or reference"),
    Option("device", "X", "the device's index, or part of its name"),
    Option("loader", "X", "a loader library, or none to call the driver directly"),
    Option("platform", "A,B", f"from {', '.join(PLATFORMS)}; default: all", ()),
    Option("drm-device", "PATH", "take the displays of this card, such as /dev/dri/card0"),
    Option("case", "NAME", "run this case, command or extension only; * and ? match; repeatable", ()),
    Option("suite", "DIR", "add the cases of a folder with its own cts/ and cases/; repeatable", ()),
    Option("report-dir", "DIR", "default: a new folder under reports/"),
    Option("keep-latest", "", "leave reports/latest at the run that it names now", False),
    Option("resume", "RUN", "keep the results of this stopped or killed run, and run only the other cases"),
    Option("case-timeout", "S", "seconds that a case may take", DEFAULT_CASE_TIMEOUT),
    Option("soak", "N", "make the loops of frames and swapchains N times as long", 1),
    Option("strict-warnings", "", "a Warn fails the run", False),
    Option("validation", "", "run under the Khronos validation layer", False),
    Option("implicit-layers", "", "let the loader add the machine's implicit layers", False),
    Option("layer", "X", "test this layer over the driver: a name or a manifest; repeatable", ()),
    Option(
        "layer-changes-picture", "", "the layer is an overlay or a filter: judge no presented pixels", False
    ),
    Option("other-driver", "X", "keep this driver visible to the loader too, or all; repeatable", ()),
    Option("inject", "NAME", "inject a fault or a legal variation into the driver", ()),
    Option("spec", "DIR", "quote the spec under each failure, from this Vulkan-Docs checkout"),
    Option("baseline", "FILE", "known failures, or auto for those shipped for this driver; repeatable", ()),
    Option("ignore-driver-failures", "", "fail only on what --layer or --other-driver causes", False),
    Option("skips", "FILE", "patterns of cases not to run; repeatable", ()),
    Option("flakes", "FILE", "patterns of cases whose failure does not count; repeatable", ()),
    Option("retries", "N", "run a failing case up to N more times; another result makes it a Flake", 0),
    Option("repeat", "N", "run each case N times, each in a fresh process, and give its failure rate", 1),
    Option("require", "EXT", "fail if the driver lacks this extension; repeatable", ()),
    Option("since", "RUN", "fail if a case that passed in this run now skips or is absent"),
    Option(
        "allow-suite-changes", "", "pass what differs because the suite is newer than the baseline", False
    ),
    Option("ungated", "", "give raw verdicts: use no baseline, flakes list, retries or other gating", False),
    Option("shard", "I/N", "run the Ith of N parts; `vkverdict merge` joins them"),
    Option("junit-failures-only", "", "put only what fails the gate in junit.xml", False),
    Option("config", "FILE", "read options from this TOML file, or none; default: ./vkverdict.toml"),
)
DEFAULTS = {option.name: option.default for option in OPTIONS}
INPUTS = ("baseline", "skips", "flakes", "since", "resume")
"""The options that name files which the run reads, and so must not overwrite."""


def add_options(add: Callable[..., object], names: Collection[str] = DEFAULTS) -> None:
    for name, metavar, text, default in (option for option in OPTIONS if option.name in names):
        how: dict[str, Any] = {"type": type(default), "metavar": metavar}
        if isinstance(default, bool):
            how = {"action": "store_true"}
        elif isinstance(default, tuple):
            how = {"action": "append", "metavar": metavar}
        # None marks an option that was not given, which the config file may then set.
        add(f"--{name}", dest=f"vkverdict_{name}", default=None, help=text, **how)


def given_values(config: pytest.Config) -> Values:
    values = {option.name: config.getoption(f"vkverdict_{option.name}") for option in OPTIONS}
    return {name: value for name, value in values.items() if value is not None}


def problem_with(name: str, value: Any) -> str:
    if name == "case-timeout" and not (math.isfinite(value) and value > 0):
        return f"{value:g} is no time. Give it seconds above 0."
    least = {"retries": 0, "repeat": 1, "soak": 1}.get(name)
    if least is not None and value < least:
        return f"{value} is too few. Give it {least} or more."
    # An unset variable in a CI script must not pick another driver, or switch a part of the gate off.
    for text in value if isinstance(value, list) else [value] if isinstance(value, str) else []:
        if not text.strip():
            return EMPTY
        parts = text.split(",") if name in ("platform", "require") else [text.removeprefix("reference:")]
        if not all(part.strip() for part in parts):
            return f"{text!r} has an empty part. Fill it in, or remove it."
        if "\0" in text:
            return "holds a NUL character. Remove it."
    return ""


def settings_from(values: Values) -> Settings:
    return Settings(
        driver=values["driver"],
        device=values["device"],
        loader=values["loader"],
        platforms=parse_platforms(values["platform"]),
        case_timeout=values["case-timeout"],
        validation=values["validation"],
        implicit_layers=values["implicit-layers"],
        drm_device=values["drm-device"],
        inject=tuple(values["inject"]),
        suites=tuple(values["suite"]),
        layers=tuple(values["layer"]),
        changes_picture=values["layer-changes-picture"],
        other_drivers=tuple(values["other-driver"]),
        soak=values["soak"],
        required=tuple(required_extensions(values["require"])),
    )


def rerun_arguments(values: Values) -> list[str]:
    """The options that run a case the same way again, ungated. Its name holds the platform."""
    names = ("driver", "device", "loader", "drm-device", "case-timeout", "soak", "repeat")
    lists = ("layer", "other-driver", "suite", "inject")
    return [
        *(f"--{name}={values[name]}" for name in names if values[name] != DEFAULTS[name]),
        *(f"--{name}={value}" for name in lists for value in values[name]),
        *(f"--{name}" for name in ("validation", "implicit-layers", "layer-changes-picture") if values[name]),
        *([] if values["report-dir"] else ["--keep-latest"]),
        *(["--config=none"] if values["config"] else []),
    ]


def parse_platforms(lists: list[str]) -> tuple[str, ...]:
    names = [name.strip().lower() for text in lists for name in text.split(",")]
    if unknown := [name for name in names if name not in PLATFORMS]:
        raise SetupError(f"unknown platform {unknown[0]!r}. Give --platform some of: {', '.join(PLATFORMS)}.")
    return tuple(dict.fromkeys(names))


def anchored(name: str, value: str, folder: str) -> str:
    """The value with any path in it starting at the folder."""

    def joined(path: str) -> str:
        return os.path.normpath(os.path.join(folder, os.path.expanduser(path)))

    if (name, value) in (("loader", "none"), ("baseline", "auto")):
        return value
    if name == "layer":
        return joined(value) if value.endswith(".json") else value
    if name in ("driver", "loader", "other-driver"):
        kind, colon, layout = value.partition(":")
        if kind == "reference":
            return kind + colon + (joined(layout) if os.path.isfile(joined(layout)) else layout)
        return joined(value) if "/" in value or os.path.isfile(joined(value)) else value
    is_path = name in ("drm-device", "report-dir", "spec", "suite", *INPUTS)
    return joined(value) if is_path else value
