"""Puts a reproducer together."""

import re
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.repro.c_text import block, identifiers, wrapped
from vkverdict.repro.calls import CallWriter
from vkverdict.repro.extensions import fit_extensions, steps_to_look_up
from vkverdict.repro.handles import link
from vkverdict.repro.headers import own_definition
from vkverdict.repro.natives import PLATFORMS
from vkverdict.repro.preamble import preamble
from vkverdict.repro.pruning import calls_that_matter
from vkverdict.repro.trace import Failure, UnusableTraceError
from vkverdict.results.model import CaseResult, Identity, Status
from vkverdict.settings import DEFAULT_CASE_TIMEOUT

_MOST_LINES, _ALWAYS = 90, {"stdio", "stdlib", "string"}
_HEADERS = {"dlopen": "dlfcn", "signal": "signal", "open": "fcntl", "mmap": "sys/mman", "setlocale": "locale"}
_HEADERS |= {"pthread_t": "pthread", "wl_display_connect": "wayland-client"}
_HEADERS |= dict.fromkeys(("alarm", "dup", "sleep", "usleep"), "unistd")
_ADVICE = "`vkverdict repro --debug` runs the case itself, and a new run of the case records it afresh."
# A trace is untrusted, and a value of the wrong shape can stand anywhere in it.
_WRONG_SHAPE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


def reproducer(case: CaseResult, identity: Identity, all_calls: bool = False) -> str:
    try:
        failure = Failure(case, identity, all_calls)
        code = _with_definitions(_case_as_c(failure), failure.on_windows)
        source = f"{preamble(failure, code)}\n{code}"
        # The blank lines go where they are all that keeps a program from fitting a bug report.
        dense = source.replace("\n\n", "\n")
        return dense if dense.count("\n") <= _MOST_LINES < source.count("\n") else source
    except UnusableTraceError as error:
        raise SetupError(f"no C program can be made for {case.name}: {error}. {_ADVICE}") from None
    except (*_WRONG_SHAPE, zlib.error) as error:
        raise SetupError(f"the trace of {case.name} is damaged ({error!r:.100}). {_ADVICE}") from error


def _case_as_c(failure: Failure) -> str:
    steps = steps_to_look_up(failure) if "function" in failure.claim else calls_that_matter(failure)
    if not failure.is_judged and not any(step.command for step in steps):
        raise UnusableTraceError("its trace has no calls, since it judged what an earlier case had fetched")
    fit_extensions(failure, steps)
    link(steps)
    writer = CallWriter(failure, steps)
    statements, opening = writer.statements(), ["load_vulkan(argv[1]);"]
    if failure.case.verdict is Status.TIMEOUT or "returns_within" in failure.case.claim:
        seconds = int(failure.case.claim.get("returns_within", DEFAULT_CASE_TIMEOUT))
        opening.append(f"catch_every_death({seconds + 3});")
    elif failure.case.signal not in ("", "SIGABRT"):
        opening.append("catch_every_death(0);")
    if card := writer.natives.card:
        writer.scope.statics["card"] = "int card"
        opening.append(card)
    parts = [" ".join(f"static {declaration};" for declaration in writer.scope.statics.values())]
    for body, name in writer.threads.items():
        parts.append(block(f"static void *{name}(void *unused)", [body, "return NULL;"]))
    parts.append(block("int main(int argc, char **argv)", [*opening, *statements]))
    return "\n".join(wrapped(line) for part in parts for line in part.split("\n") if line)


def _with_definitions(case: str, on_windows: bool) -> str:
    pieces, library = list(_needed_by(case, set(), on_windows)), _library(on_windows)
    names = set(identifiers("\n".join(pieces)))
    macros = [f"#define {platform.macro}" for platform in PLATFORMS if names & {*platform.types}]
    macros = ["#define VK_USE_PLATFORM_WIN32_KHR"] if on_windows else macros  # It brings in windows.h.
    headers = {_HEADERS[name] for name in names & _HEADERS.keys() - library.keys()} | _ALWAYS
    head = [*macros, *(f"#include <{name}.h>" for name in (*sorted(headers), "vulkan/vulkan"))]
    head += [piece for piece in pieces[:-1] if piece not in library.values()]
    helpers = (piece for piece in pieces if piece in library.values())
    return "\n\n".join(["\n".join(head), *helpers, case]) + "\n"


def _needed_by(piece: str, seen: set[str], on_windows: bool = False) -> Iterator[str]:
    """The piece, after all that it uses."""
    if piece not in seen:
        seen.add(piece)
        for name in identifiers(piece):
            used = _library(on_windows).get(name) or own_definition(name)
            if used and not (on_windows and "Win32" in name):
                yield from _needed_by(used, seen, on_windows)
        yield piece


@cache
def _library(on_windows: bool) -> dict[str, str]:
    pieces: dict[str, str] = {}
    for name in ("portable.c", "linux.c", *["windows.c"] * on_windows):
        source = (Path(__file__).with_name("c") / name).read_text()
        parts = re.split(r"^//# (.*)\n", source, flags=re.MULTILINE)
        for names, code in zip(parts[1::2], parts[2::2], strict=True):
            pieces |= dict.fromkeys(names.split(), code.strip())
    return pieces
