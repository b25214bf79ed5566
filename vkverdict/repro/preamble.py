"""The first comment of a program: the failure, how to build and run it, and what it cannot show."""

import json
import os
import shlex
import textwrap
from collections.abc import Iterable, Iterator

from vkverdict.repro.c_text import WIDTH, comment
from vkverdict.repro.headers import OLDEST
from vkverdict.repro.natives import events_beyond_c
from vkverdict.repro.plan import Failure, Plan
from vkverdict.results.model import Identity, Status
from vkverdict.results.wording import driver_title
from vkverdict.settings import NO_LOADER

_LABEL = 10
_MOST_LINES = 12


def preamble(failure: Failure, plan: Plan, libraries: Iterable[str]) -> str:
    case, identity = failure.case, failure.identity
    seen = [
        ("rule", case.rule),
        ("call", case.call),
        ("expected", case.expected),
        ("observed", case.observed + (f", in {case.library}" if case.library else "")),
        ("driver", f"{driver_title(identity)}, on {identity.device_name or 'no device'}"),
        ("spec", case.link),
    ]
    verdicts = "0 fixed, 1 the defect is there" if plan.judges else "3 replayed but not judged, 1 it crashed"
    lines = [f"{case.verdict}: {case.name}", ""]
    lines += [line for label, text in seen if text for line in _labelled(label, text)]
    lines += [
        "",
        f"{'build':{_LABEL}}{' '.join(['cc -g -Wall repro.c -o repro -ldl', *libraries])}",
        *(
            f"{'run':{_LABEL}}{line}"
            for line in _run_lines(identity, plan.needs_no_loader or failure.case.direct)
        ),
        f"{'exit':{_LABEL}}{verdicts}, 2 could not set up",
    ]
    for paragraph in (f"Read from main(), at the end. {plan.method}", *_limits(failure)):
        lines += ["", *textwrap.wrap(paragraph, WIDTH - 3, break_on_hyphens=False)]
    return comment(lines)


def _labelled(label: str, text: str) -> list[str]:
    width = WIDTH - 3 - _LABEL
    lines = [
        part
        for line in text.splitlines()
        for part in textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)
    ]
    lines = lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "..."]
    return [f"{'' if number else label:{_LABEL}}{line}" for number, line in enumerate(lines)]


def _run_lines(identity: Identity, needs_no_loader: bool) -> list[str]:
    if identity.simulated:
        return ["VK_DRIVER_FILES=/path/to/a/driver.json ./repro"]
    if identity.loader == NO_LOADER or needs_no_loader:
        return [f"./repro {_word(identity.driver_library)}"]
    lines, manifest = [], _word(identity.driver_manifest)
    if not identity.driver_manifest:
        icd = {"library_path": identity.driver_library, "api_version": "1.4.0"}
        content = json.dumps({"file_format_version": "1.0.0", "ICD": icd})
        lines, manifest = [f"printf %s {shlex.quote(content)} > driver.json"], '"$PWD/driver.json"'
    loader = f" {_word(identity.loader)}" if os.path.isabs(identity.loader) else ""
    return [*lines, f"VK_DRIVER_FILES={manifest} ./repro{loader}"]


def _word(path: str) -> str:
    """One word for a shell, which stays on its line."""
    return shlex.quote(path.replace("\n", "\\n"))


def _limits(failure: Failure) -> Iterator[str]:
    case, identity = failure.case, failure.identity
    yield (
        "The argument is the loader to use (default: the system's), or a driver's library to call with no "
        "loader. Set any variables that the driver had in the run. Of several devices, REPRO_DEVICE=<index> "
        f"picks one. It needs Vulkan headers {OLDEST} or newer."
    )
    if identity.simulated or identity.injected:
        cause = "the simulated reference driver" if identity.simulated else "a real driver"
        cause += f" with {', '.join(identity.injected)} injected" if identity.injected else ""
        yield (
            f"NOTE: the run was on {cause}. What is simulated or injected lives inside vkverdict, and this "
            "program cannot load it. It shows only whether a real driver has the same defect."
        )
    if identity.loader != NO_LOADER and case.library and case.library == identity.loader:
        yield "NOTE: the crash was inside the loader, so another loader may not show it."
    if case.verdict is Status.WARN:
        yield "NOTE: the suite only warns of this, so what the program calls a defect may be legal."
    for event in events_beyond_c(failure.trace.steps):
        yield f'NOTE: the case had a step outside Vulkan that this program leaves out: "{event}".'
    if failure.trace.omitted:
        yield f"NOTE: the run kept only the case's last calls, and not the {failure.trace.omitted} before."
