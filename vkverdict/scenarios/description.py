"""A scenario, its file, and what a driver offers for one."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from vkverdict.errors import SetupError
from vkverdict.scenarios.options import ACTIONS, DEVICE
from vkverdict.textfile import read_text

FORMAT = 1
Options = Mapping[str, str]
Choice = tuple[str, str]
"""An option and its value."""


@dataclass(frozen=True)
class Step:
    action: str
    options: Options = field(default_factory=dict, hash=False)
    window: int = 0
    thread: int = 0
    """0 is the thread of the case. A step follows the last one of its thread, and the last of its window."""

    def __str__(self) -> str:
        places = [f"{name} {number}" for name in ("window", "thread") if (number := getattr(self, name))]
        details = ", ".join([*places, *shown(self.options)])
        return f"{self.action} ({details})" if details else self.action


@dataclass(frozen=True)
class Scenario:
    """Any steps in any order are valid: the player makes what a step needs, and omits what it cannot do."""

    steps: tuple[Step, ...] = ()
    options: Options = field(default_factory=dict, hash=False)
    """Those of the device."""

    def choices(self) -> set[Choice]:
        return {*self.options.items(), *(one for step in self.steps for one in step.options.items())}

    def lines(self) -> list[str]:
        device = [f"device ({', '.join(shown(self.options))})"] if self.options else []
        return [*device, *map(str, self.steps)]

    def to_json(self) -> str:
        """With a line for each step."""
        steps = ",\n".join(
            "    " + json.dumps({name: value for name, value in vars(step).items() if value}, default=dict)
            for step in self.steps
        )
        head = f'"format": {FORMAT},\n  "options": {json.dumps(dict(self.options))}'
        return f'{{\n  {head},\n  "steps": [\n{steps}\n  ]\n}}\n'

    @classmethod
    def from_json(cls, text: str, source: str = "the scenario") -> Self:
        try:
            data = _object(json.loads(text), ("format", "options", "steps"), "the file")
            if data.get("format") != FORMAT:
                raise ValueError(f'"format" must be {FORMAT}; a later format needs a later vkverdict')
            if not isinstance(data.get("steps"), list):
                raise ValueError('"steps" must be a list')
            steps = tuple(_step(one, f"step {number}") for number, one in enumerate(data["steps"], 1))
            return cls(steps, _options(data, DEVICE, "the device"))
        except (ValueError, RecursionError) as error:
            raise SetupError(f"{source} cannot be played: {error}.") from None

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls.from_json(read_text(path, "scenario"), str(path))


@dataclass(frozen=True)
class Offer:
    """For each option, the values besides the plain one that a driver allows on a platform."""

    device: dict[str, list[str]]
    actions: dict[str, dict[str, list[str]]]
    windows: int = 1
    conflicts: list[dict[str, str]] = field(default_factory=list)
    """Values that cannot all be had at once. They may include PLAIN."""
    slow: list[str] = field(default_factory=list)
    """Options that make a scenario slow, unless they are plain."""


def shown(options: Options) -> list[str]:
    return [f"{name}={value}" for name, value in options.items()]


def _step(data: Any, place: str) -> Step:
    data = _object(data, ("action", "options", "window", "thread"), place)
    if not isinstance(action := data.get("action"), str) or action not in ACTIONS:
        raise ValueError(f"the action of {place} must be one of {', '.join(ACTIONS)}")
    window, thread = data.get("window", 0), data.get("thread", 0)
    if not all(type(number) is int and number >= 0 for number in (window, thread)):
        raise ValueError(f"the window and the thread of {place} must be whole numbers from 0")
    return Step(action, _options(data, ACTIONS[action], place), window, thread)


def _options(data: dict[str, Any], known: Collection[str], place: str) -> Options:
    options = _object(data.get("options", {}), known, f'"options" of {place}')
    if wrong := [name for name, value in options.items() if not (value and isinstance(value, str))]:
        raise ValueError(f"{wrong[0]} in {place} must be a value in quotes")
    return options


def _object(data: Any, keys: Collection[str], place: str) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise ValueError(f"{place} must be a JSON object")
    if unknown := [key for key in data if key not in keys]:
        raise ValueError(f"{place} has the key {unknown[0]!r}, and takes {', '.join(keys) or 'none'}")
    return data
