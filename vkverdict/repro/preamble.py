"""The first comment of a program: the failure, how to build and run it, and what it cannot show."""

import json
import os
import re
import shlex
import textwrap
from collections.abc import Iterator

from vkverdict.api import registry
from vkverdict.repro.c_text import WIDTH, comment
from vkverdict.repro.natives import PLATFORMS
from vkverdict.repro.trace import Failure
from vkverdict.results.model import Status
from vkverdict.results.wording import driver_title, headline, one_line
from vkverdict.settings import NO_LOADER


def preamble(failure: Failure, code: str) -> str:
    case, width = failure.case, WIDTH - 13
    rows = {
        "rule": textwrap.wrap(case.rule, width),
        "seen": [textwrap.shorten(f"{driver_title(failure.identity)}: {headline(case)}", width)],
        "build": [build_line(code)],
        "run": run_lines(failure),
        "exit": [exit_codes(failure)],
        "note": list(notes(failure)),
    }
    return comment(
        [f"{case.verdict}: {case.name}", *(f"{key:10}{line}" for key in rows for line in rows[key])]
    )


def build_line(code: str) -> str:
    libraries = [platform.library for platform in PLATFORMS if f"\n#define {platform.macro}\n" in f"\n{code}"]
    threads = ["-pthread"] * ("\n#include <pthread.h>\n" in code)
    return " ".join(["cc -g -Wall repro.c -o repro -ldl", *libraries, *threads])


def exit_codes(failure: Failure) -> str:
    verdicts = "0 fixed, 1 the defect is there" if failure.is_judged else "3 not judged, 1 it crashed"
    return f"{verdicts}, 2 could not set up"


def run_lines(failure: Failure) -> list[str]:
    identity, looked_up = failure.identity, failure.claim.get("function", "")
    if identity.simulated:
        return ["VK_DRIVER_FILES=/path/to/a/driver.json ./repro"]
    variables = {
        name: value for name, value in identity.variables.items() if re.fullmatch(r"\w+", name, re.A)
    }
    variables |= {"REPRO_DEVICE": str(identity.device_index)} if identity.device_index else {}
    start = "".join(f"{name}={_word(value)} " for name, value in variables.items())
    # A loader stands in for a physical device's function that the driver lacks.
    stands_in = looked_up and registry.command(looked_up).parameters[0].type == "VkPhysicalDevice"
    if identity.loader == NO_LOADER or failure.case.direct or stands_in:
        return [f"{start}./repro {_word(identity.driver_library)}"]
    if all("validation" in layer for layer in identity.layers):
        start += "VK_LOADER_LAYERS_DISABLE='~implicit~' NODEVICE_SELECT=1 "
    lines, manifest = [], _word(identity.driver_manifest)
    if not identity.driver_manifest:
        icd = {"library_path": identity.driver_library, "api_version": "1.4.0"}
        content = json.dumps({"file_format_version": "1.0.0", "ICD": icd})
        lines, manifest = [f"printf %s {shlex.quote(content)} > driver.json"], '"$PWD/driver.json"'
    loader = f" {_word(identity.loader)}" if os.path.isabs(identity.loader) else ""
    return [*lines, f"{start}VK_DRIVER_FILES={manifest} ./repro{loader}"]


def notes(failure: Failure) -> Iterator[str]:
    case, identity = failure.case, failure.identity
    if identity.simulated or identity.injected:
        yield "The run's defect was simulated. This program shows only whether a real driver has it too."
    if identity.loader != NO_LOADER and case.library and case.library == identity.loader:
        yield "The crash was inside the loader, so another loader may not show it."
    if case.verdict is Status.WARN:
        yield "The suite only warns of this, so what the program calls a defect may be legal."
    if failure.left_out:
        yield one_line(f"The program leaves out steps that may matter: {', '.join(failure.left_out)}.")


def _word(path: str) -> str:
    """One word for a shell, which stays on its line."""
    return shlex.quote(path.replace("\n", "\\n"))
