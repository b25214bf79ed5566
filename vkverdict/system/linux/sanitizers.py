"""Runs a driver that was built with AddressSanitizer, LeakSanitizer or UndefinedBehaviorSanitizer."""

import ctypes
import os
import re
import tempfile
from collections.abc import Iterable
from functools import cache

from vkverdict.errors import SetupError
from vkverdict.system.linux.elf import section
from vkverdict.system.linux.libc import libc
from vkverdict.system.linux.libraries import preloaded_libraries
from vkverdict.system.linux.symbols import is_interpreter, is_runtime
from vkverdict.system.linux.tools import output_of

FRAME = re.compile(r"\s*#\d+ (?P<place>(?P<library>.*)\+0x[0-9a-f]+)")
"""Matches a frame in the `stack_trace_format` that is set below."""

_VARIABLES = ("ASAN_OPTIONS", "LSAN_OPTIONS", "UBSAN_OPTIONS")
_RUNTIME = re.compile(r"\b(lib(a|l|ub)san\.so[.\d]*|libclang_rt\.(a|ub)san[-\w]*\.so)")
_DEFAULT_OPTIONS = {
    # UBSan reports each line once a process, so only a new process gives each case its own report.
    "halt_on_error": "1",
    "print_stacktrace": "1",
    # Without this, a stack ends at the first function that has no frame pointer.
    "fast_unwind_on_malloc": "0",
    "allocator_may_return_null": "1",
}
_FORCED_OPTIONS = (
    "log_path=stderr:color=never:abort_on_error=0:strip_path_prefix='':stack_trace_format='#%n %m+%o'"
)
_FORCED_LEAK_OPTIONS = "leak_check_at_exit=0:report_objects=1:max_leaks=0:print_suppressions=0"


def sanitizer_environment(libraries: Iterable[str]) -> dict[str, str]:
    """The variables for a process that will load these libraries. Empty if no sanitizer is involved."""
    preloaded = [name for name in preloaded_libraries() if _RUNTIME.match(name)]
    runtimes = (
        [] if preloaded else sorted({*filter(None, map(_runtime_for, libraries))}, key=os.path.basename)
    )
    if not (preloaded or runtimes):
        return {}
    given = " ".join(os.environ.get(variable, "") for variable in _VARIABLES)
    # Symbolizing Python's own leaks takes seconds, so do it only when suppressions need the names.
    defaults = _DEFAULT_OPTIONS | {"symbolize": str(int("suppressions=" in given))}
    ours = [f"{name}={value}" for name, value in defaults.items() if f"{name}=" not in given]
    environment = {name: ":".join([*ours, os.environ.get(name, ""), _FORCED_OPTIONS]) for name in _VARIABLES}
    environment["LSAN_OPTIONS"] += f":{_FORCED_LEAK_OPTIONS}"
    # The sanitizer's runtime must load first. It finds `throw` only if the C++ library is preloaded too.
    users = os.environ.get("LD_PRELOAD", "")
    preloads = [users, *_cpp_library()] if preloaded else [runtimes[0], users, *_cpp_library()]
    return environment | {"LD_PRELOAD": ":".join(filter(None, preloads))}


def _cpp_library() -> list[str]:
    return ["libstdc++.so.6"] if _can_load("libstdc++.so.6") else []


@cache
def _can_load(name: str) -> bool:
    try:
        return bool(ctypes.CDLL(name))
    except OSError:
        return False


@cache
def _runtime_for(library: str) -> str:
    strings = os.fsdecode(section(library, ".dynstr"))
    if "san" not in strings:
        return ""
    # ASan's runtime sorts first, and must be loaded first.
    if names := sorted(found[0] for found in _RUNTIME.finditer(strings)):
        linked = re.search(rf"{re.escape(names[0])} => (/.*) \(0x", output_of("ldd", library))
        if linked:
            return linked[1]
    elif kind := next((kind for kind in ("asan_init", "ubsan_handle_") if f"\0__{kind}" in strings), ""):
        # clang expects the program, not the library, to link the runtime.
        stem = "libclang_rt.asan" if kind == "asan_init" else "libclang_rt.ubsan_standalone"
        names = [f"{stem}-{os.uname().machine}.so", f"{stem}.so"]
    else:
        return ""
    version = re.search(rb"clang version (\d+)", section(library, ".comment"))
    compilers = [f"clang-{version[1].decode()}", "clang"] if version else ["cc"]
    if not version and not _RUNTIME.search(strings):
        names = [f"lib{kind.partition('_')[0]}.so"]
    paths = (
        output_of(compiler, f"-print-file-name={name}").strip() for compiler in compilers for name in names
    )
    if path := next(filter(os.path.isabs, paths), ""):
        return path
    raise SetupError(
        f"{library} was built with a sanitizer whose runtime, {names[0]}, cannot be found. "
        "Install it, or name its path in LD_PRELOAD."
    )


def has_sanitizer_heap() -> bool:
    """Whether this process's `malloc` is a sanitizer's, which delays the reuse of freed memory."""
    return hasattr(libc, "__lsan_do_recoverable_leak_check")


def leave_without_leak_check() -> None:
    """For a process with no driver: a report of Python's own leaks would replace its exit code."""
    if has_sanitizer_heap():
        # Exit handlers run in reverse order, so this one ends the process before the sanitizer's runs.
        libc.on_exit(libc._exit, None)


def can_find_leaks() -> bool:
    options = " ".join(os.environ.get(variable, "") for variable in _VARIABLES)
    return has_sanitizer_heap() and not re.search(r"detect_leaks=(0|false|no)", options)


def new_leaks(own_libraries: Iterable[str]) -> dict[str, str]:
    """The reports of new leaks that were allocated inside `own_libraries`, keyed by their stacks."""
    with tempfile.TemporaryFile() as file:
        stderr = os.dup(2)
        os.dup2(file.fileno(), 2)
        try:
            libc["__lsan_do_recoverable_leak_check"]()
        finally:
            os.dup2(stderr, 2)
            os.close(stderr)
        file.seek(0)
        text = os.fsdecode(file.read())
    # Pass on anything that a driver's thread, or a sanitizer in that thread, printed meanwhile.
    os.write(2, os.fsencode(re.split(r"\n?={60,}\n==\d+==ERROR: LeakSanitizer", text)[0]))
    for address in re.findall(r"(?m)^(0x[0-9a-f]+) \(\d+ bytes\)", text):
        libc["__lsan_ignore_object"](ctypes.c_void_p(int(address, 16)))
    leaks, own = {}, {os.path.realpath(library) for library in own_libraries}
    for heading, stack in re.findall(r"(?m)^(\w+ leak of .*)\n((?:\s*#\d+ .*\n)+)", text):
        frames = []
        for frame in FRAME.finditer(stack):
            if is_interpreter(frame["library"]):
                break
            frames.append(frame)
        if any(not is_runtime(frame["library"]) and _real_path(frame["library"]) in own for frame in frames):
            key = "\n".join(frame[0].strip() for frame in frames)
            leaks[key] = f"{heading}\n{key}\n"
    return leaks


_real_path = cache(os.path.realpath)
