"""Options from a TOML file, under those of the command line."""

import difflib
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from vkverdict.errors import SetupError
from vkverdict.plugin.options import DEFAULTS, Values, anchored, problem_with
from vkverdict.textfile import read_lines

DEFAULT_FILE = "vkverdict.toml"
_ADDED_UP = ("baseline", "skips", "flakes", "require", "suite")
_GATING = ("baseline", "flakes", "retries", "since", "ignore-driver-failures")
_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    tuple: "text in quotes, or a list of such",
}


def complete_values(given: Values) -> Values:
    """A value for every option: from the command line, or else the config file, or else its default."""
    given = dict(given)
    for name, value in given.items():
        if problem := problem_with(name, value):
            raise SetupError(f"--{name} {problem}")
        # The command to rerun a case has these in it, and must work from any folder.
        if name in ("driver", "loader", "drm-device", "spec"):
            given[name] = anchored(name, value, os.getcwd())
        elif name in ("suite", "layer", "other-driver"):
            given[name] = [anchored(name, each, os.getcwd()) for each in value]
    file = given.setdefault("config", DEFAULT_FILE if os.path.exists(DEFAULT_FILE) else "")
    stored = read_config(Path(file)) if file not in ("", "none") else {}
    added = {name: [*stored.get(name, ()), *given.get(name, ())] for name in _ADDED_UP}
    values = DEFAULTS | stored | given | added
    return values | {name: DEFAULTS[name] for name in _GATING if values["ungated"]}


def read_config(path: Path) -> Values:
    lines = read_lines(path, "config file")
    try:
        table = tomllib.loads("\n".join(lines) + "\n")
    except (ValueError, RecursionError) as error:
        line = found[1] if (found := re.search(r"at line (\d+)", str(error))) else len(lines)
        raise SetupError(f'{path}:{line}: this is not TOML, as in `key = "text"`: {error}') from None
    values: Values = {}
    for key, value in table.items():
        name, place = key.lower().replace("_", "-").lstrip("-"), f"{path}:{_line_of(key, lines)}"
        if name in values:
            raise SetupError(f"{place}: {name} is set twice. Remove one of the two.")
        values[name] = _checked(name, value, place, os.path.abspath(path.parent))
    return values


def _checked(name: str, value: Any, place: str, folder: str) -> Any:
    keys = sorted(DEFAULTS.keys() - {"config"})
    if name not in keys:
        hint = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(name, keys, 1))
        advice = " Options stand at the top, under no [heading]." if isinstance(value, dict) else hint
        raise SetupError(f"{place}: {name!r:.80} is not an option that the file can set.{advice}")
    kind = type(DEFAULTS[name])
    if kind is tuple and isinstance(value, str):
        value = [value]
    elif type(value) is int and (kind is float or name == "device"):
        value = kind(str(value))
    is_list = isinstance(value, list) and all(isinstance(each, str) for each in value)
    if not (is_list if kind is tuple else type(value) is kind):
        raise SetupError(f"{place}: {name} takes {_WANTED[kind]}, not {value!r:.80}.")
    if problem := problem_with(name, value):
        raise SetupError(f"{place}: {name} {problem}")
    if is_list:
        return [anchored(name, each, folder) for each in value]
    return anchored(name, value, folder) if kind is str else value


def _line_of(key: str, lines: list[str]) -> int:
    starts = re.compile(rf"""[\s\["']*{re.escape(key)}["'\s]*[=.\]]""").match
    return next((number for number, line in enumerate(lines, 1) if starts(line)), 1)
