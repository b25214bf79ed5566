"""Puts a reproducer together."""

import re
import zlib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.repro.c_text import STRING, block, identifiers, wrapped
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

_ALWAYS_INCLUDED = {"stdarg", "stdbool", "stdio", "stdlib", "string"}
_HEADERS = {"dlopen": "dlfcn", "signal": "signal", "open": "fcntl", "mmap": "sys/mman", "setlocale": "locale"}
_HEADERS |= {"pthread_t": "pthread", "wl_display_connect": "wayland-client"}
_HEADERS |= dict.fromkeys(("alarm", "dup", "sleep", "usleep"), "unistd")
_ADVICE = "`vkverdict repro --debug` runs the case itself, and a new run of the case records a new trace."
# A trace is untrusted, and a value of the wrong shape can be anywhere in it.
_WRONG_SHAPE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


def reproducer(
    case: CaseResult, identity: Identity, all_calls: bool = False, quotes: Sequence[str] = ()
) -> str:
    try:
        failure = Failure(case, identity, all_calls)
        code = _with_definitions(_case_as_c(failure), failure.on_windows)
        return f"{preamble(failure, code, quotes)}\n\n{code}"
    except UnusableTraceError as error:
        raise SetupError(f"no C program can be made for {case.name}: {error}. {_ADVICE}") from None
    except (*_WRONG_SHAPE, zlib.error) as error:
        raise SetupError(f"the trace of {case.name} is damaged ({error!r:.100}). {_ADVICE}") from error


def _case_as_c(failure: Failure) -> str:
    steps = steps_to_look_up(failure) if "function" in failure.claim else calls_that_matter(failure)
    if not failure.is_judged and not any(step.command for step in steps):
        raise UnusableTraceError("its trace has no calls, because it used the answers of an earlier case")
    fit_extensions(failure, steps)
    link(steps)
    writer = CallWriter(failure, steps)
    calls, opening = writer.write(), ["load_vulkan(argv[1]);"]
    if failure.case.verdict is Status.TIMEOUT or "returns_within" in failure.case.claim:
        seconds = int(failure.case.claim.get("returns_within", DEFAULT_CASE_TIMEOUT))
        opening.append(f"catch_all_crashes({seconds + 3});")
    elif failure.case.signal not in ("", "SIGABRT"):
        opening.append("catch_all_crashes(0);")
    if card := writer.natives.card:
        writer.scope.statics["card"] = "int card"
        opening.append(card)
    parts = ["\n".join(f"static {declaration};" for declaration in writer.scope.statics.values())]
    for body, name in writer.threads.items():
        parts.append(block(f"static void *{name}(void *unused)", [body, "return NULL;"]))
    parts.append(block("int main(int argc, char **argv)", [*opening, "", calls]))
    code = _with_command_macros(writer.scope.with_final_names("\n\n".join(filter(None, parts))))
    return "\n".join(map(wrapped, code.split("\n")))


def _with_command_macros(code: str) -> str:
    """A command that is always looked up on the same instance or device is called by its plain name."""
    lookups = re.findall(rf"{STRING}|(\w*VK\(\w+, (vk\w+)\))", code)
    commands = {lookup: command for lookup, command in lookups if lookup}
    macros = {lookup: name for lookup, name in commands.items() if [*commands.values()].count(name) == 1}
    for lookup, name in macros.items():
        code = code.replace(lookup, name)
    return "".join(f"#define {name} {lookup}\n" for lookup, name in macros.items()) + f"\n{code}"


def _with_definitions(case: str, on_windows: bool) -> str:
    pieces, library = list(_needed_by(case, set(), on_windows)), _library(on_windows)
    names = set(identifiers("\n".join(pieces)))
    macros = [f"#define {platform.macro}" for platform in PLATFORMS if names & {*platform.types}]
    macros = ["#define VK_USE_PLATFORM_WIN32_KHR"] if on_windows else macros  # It brings in windows.h.
    headers = {_HEADERS[name] for name in names & _HEADERS.keys() - library.keys()} | _ALWAYS_INCLUDED
    head = [*macros, *(f"#include <{name}.h>" for name in (*sorted(headers), "vulkan/vulkan"))]
    definitions = [piece for piece in pieces[:-1] if piece not in library.values()]
    helpers = (piece for piece in pieces if piece in library.values())
    if definitions:
        definitions[0] = f"// Older Vulkan headers lack these definitions.\n{definitions[0]}"
    return "\n\n".join(["\n".join(head), *definitions, *helpers, case.lstrip()]) + "\n"


def _needed_by(piece: str, seen: set[str], on_windows: bool = False) -> Iterator[str]:
    """Yields the definitions that the piece uses, and then the piece."""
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
    for name in ("portable.c", "linux.c", "windows.c") if on_windows else ("portable.c", "linux.c"):
        source = (Path(__file__).with_name("c") / name).read_text()
        parts = re.split(r"^//# (.*)\n", source, flags=re.MULTILINE)
        for names, code in zip(parts[1::2], parts[2::2], strict=True):
            pieces |= dict.fromkeys(names.split(), code.strip())
    return pieces
