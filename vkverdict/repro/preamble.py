"""The first comment of a program: the failure, how to build and run it, and what it cannot show."""

import json
import re
import shlex
import textwrap
from collections.abc import Iterator, Sequence

from vkverdict.api import registry
from vkverdict.repro.c_text import WIDTH, comment
from vkverdict.repro.natives import PLATFORMS
from vkverdict.repro.trace import Failure
from vkverdict.results.model import Status
from vkverdict.results.wording import blamed_title, headline, occurrence, one_line
from vkverdict.settings import NO_LOADER
from vkverdict.system.shells import windows_word

_MINGW = "x86_64-w64-mingw32-gcc -g -Wall -static -idirafter /usr/include repro.c -o repro.exe"


def preamble(failure: Failure, code: str, quotes: Sequence[str] = ()) -> str:
    case, width = failure.case, WIDTH - 13
    rows = {
        "rule": textwrap.wrap(case.rule, width),
        "spec says": [line for quote in quotes for line in textwrap.wrap(quote, width)],
        "seen": [textwrap.shorten(f"{blamed_title(case, failure.identity)}: {headline(case)}", width)],
        "build": [build_line(code)],
        "run": run_lines(failure),
        "exit": [exit_codes(failure)],
        "note": list(notes(failure)),
    }
    lines = (f"{key:10}{line}" for key in rows for line in rows[key])
    return comment([f"{case.verdict}: {case.name}", *lines])


def build_line(code: str) -> str:
    libraries = [platform.library for platform in PLATFORMS if f"\n#define {platform.macro}\n" in f"\n{code}"]
    threads = ["-pthread"] if "\n#include <pthread.h>\n" in code else []
    start = _MINGW if "-luser32" in libraries else "cc -g -Wall repro.c -o repro -ldl"
    return " ".join([start, *libraries, *threads])


def exit_codes(failure: Failure) -> str:
    verdicts = "0 fixed, 1 the defect is there" if failure.is_judged else "3 not judged, 1 it crashed"
    return f"{verdicts}, 2 could not set up"


def run_lines(failure: Failure) -> list[str]:
    identity, looked_up = failure.identity, failure.claim.get("function", "")
    if identity.simulated:
        return _commands(failure, {"VK_DRIVER_FILES": "/path/to/a/driver.json"})
    variables = {name: text for name, text in identity.variables.items() if re.fullmatch(r"\w+", name, re.A)}
    variables |= {"REPRO_DEVICE": str(identity.device_index)} if identity.device_index else {}
    # The loader returns its own function for a physical device command, even if the driver has none.
    loader_hides = looked_up and registry.command(looked_up).parameters[0].type == "VkPhysicalDevice"
    if identity.loader == NO_LOADER or failure.case.direct or (loader_hides and not failure.case.caused_by):
        return _commands(failure, variables, identity.driver_library)
    if all("validation" in layer or layer in identity.layer_manifests for layer in identity.layers):
        variables |= {"VK_LOADER_LAYERS_DISABLE": "~implicit~", "NODEVICE_SELECT": "1"}
    files, first = [identity.driver_manifest or identity.driver_library, *identity.other_drivers], []
    for number, file in enumerate(files):
        if not (file.endswith(".json") if number else identity.driver_manifest):
            first.append(f"{_write_manifest(failure, file)} > driver{number or ''}.json")
            files[number] = f"./driver{number or ''}.json"
    variables["VK_DRIVER_FILES"] = (";" if failure.on_windows else ":").join(files)
    loader = [identity.loader] if re.match(r"[/\\]|\w:", identity.loader) else []
    return first + _commands(failure, variables, *loader)


def _write_manifest(failure: Failure, library: str) -> str:
    icd = {"library_path": library, "api_version": "1.4.0"}
    # cmd would read an escaped quote as the end of its string.
    content = json.dumps({"file_format_version": "1.0.0", "ICD": icd}).replace('\\"', "\\u0022")
    return f"echo {content}" if failure.on_windows else f"printf %s {shlex.quote(content)}"


def notes(failure: Failure) -> Iterator[str]:
    case, identity = failure.case, failure.identity
    if identity.simulated or identity.injected:
        yield "The run's defect was simulated. This program shows only whether a real driver has it too."
    if identity.loader != NO_LOADER and case.library and case.library == identity.loader:
        yield "The crash was inside the loader, so another loader may not show it."
    if case.occurs:
        yield f"This occurs {occurrence(case)}."
    if case.verdict is Status.WARN:
        yield "The suite only warns about this, so what the program calls a defect may be legal."
    if failure.left_out:
        yield one_line(f"The program leaves out steps that may matter: {', '.join(failure.left_out)}.")


def _commands(failure: Failure, variables: dict[str, str], *file: str) -> list[str]:
    """The command for cmd or a POSIX shell, on one line."""
    in_sh = [*(f"{name}={shlex.quote(text)}" for name, text in variables.items()), "./repro"]
    in_cmd = [*(f"set {windows_word('='.join(variable))}&" for variable in variables.items()), ".\\repro.exe"]
    words = [*in_cmd, *map(windows_word, file)] if failure.on_windows else [*in_sh, *map(shlex.quote, file)]
    return [" ".join(words).replace("\n", "\\n")]
