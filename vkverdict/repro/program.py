"""Puts a reproducer together."""

import re
from collections.abc import Callable

from vkverdict.api import registry
from vkverdict.errors import SetupError
from vkverdict.repro.c_text import function, identifiers, literal
from vkverdict.repro.headers import own_definition
from vkverdict.repro.library import COMMON, needed_by, pieces_in
from vkverdict.repro.lookup_plan import lookup_plan
from vkverdict.repro.natives import events_beyond_c, platforms_used
from vkverdict.repro.plan import Failure, Plan
from vkverdict.repro.preamble import preamble
from vkverdict.repro.query_plans import query_plan
from vkverdict.repro.replay_plans import death_plan, leak_plan, result_plan, unjudged_plan
from vkverdict.repro.tables import result_names, table_named
from vkverdict.repro.trace import Trace, UnusableTraceError, read_trace
from vkverdict.results.model import CaseResult, Identity
from vkverdict.testing.usage import validation

_PLANS = (death_plan, lookup_plan, query_plan, result_plan, leak_plan)
_ALWAYS_INCLUDED = ("dlfcn", "signal", "stdarg", "stdbool", "stddef", "stdio", "stdlib", "string", "unistd")
_INCLUDED_FOR = {
    "errno": "errno",
    "O_RDWR": "fcntl",
    "iconv": "iconv",
    "malloc_usable_size": "malloc",
    "mmap": "sys/mman",
    "xcb_connection_t": "xcb/xcb",
    "Display": "X11/Xlib",
    "wl_display": "wayland-client",
}
_COMMON_CODES = {
    "VK_SUCCESS",
    "VK_INCOMPLETE",
    "VK_ERROR_INITIALIZATION_FAILED",
    "VK_ERROR_INCOMPATIBLE_DRIVER",
}
_NO_IMPLICIT_LAYERS = (
    'setenv("VK_LOADER_LAYERS_DISABLE", "~implicit~", 0); // As in the run.',
    'setenv("NODEVICE_SELECT", "1", 0);',
)
# A trace is untrusted, and a value of the wrong shape can stand anywhere in it.
_WRONG_SHAPE = (
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    OverflowError,
    RecursionError,
    StopIteration,
)


def reproducer(case: CaseResult, identity: Identity, all_calls: bool = False) -> str:
    advice = (
        "`vkverdict repro --debug` runs the case itself, and a new run of this case alone records it afresh."
    )
    try:
        failure = Failure(case, identity, read_trace(case.trace), all_calls)
        judging = _PLANS if _is_faithful(failure.trace) else ()
        plan = next(filter(None, (make(failure) for make in judging)), None) or unjudged_plan(failure)
        return _source(failure, plan)
    except UnusableTraceError as error:
        raise SetupError(
            f"no C program can be made from the trace of {case.name}: {error}. {advice}"
        ) from None
    except _WRONG_SHAPE as error:
        raise SetupError(f"the trace of {case.name} is damaged ({error!r:.100}). {advice}") from error


def _is_faithful(trace: Trace) -> bool:
    """Whether the recorded calls bring the driver to the state that it had in the run."""
    lost_frames = trace.omitted and any(step.command == "vkQueuePresentKHR" for step in trace.steps)
    return not (lost_frames or events_beyond_c(trace.steps))


def _source(failure: Failure, plan: Plan) -> str:
    opening = [] if _had_implicit_layers(failure.identity) else list(_NO_IMPLICIT_LAYERS)
    opening += ["watch_for_death();", 'load_vulkan(argc > 1 ? argv[1] : "libvulkan.so.1");', ""]
    main = function("int main(int argc, char **argv)", [*opening, *plan.scope.statements])
    pieces = needed_by([main], _definitions(failure, plan))
    names = set(identifiers("\n".join(pieces)))
    newer = [piece for piece in pieces if piece in {own_definition(name) for name in identifiers(piece)}]
    statics = [piece for piece in pieces if piece in plan.scope.statics.values()]
    own = _about_the_case(pieces, plan, main)
    helpers = [piece for piece in pieces if piece not in (*newer, *statics, *own)]
    platforms = platforms_used(names)
    sections = [
        preamble(failure, plan, platforms.values()),
        _includes(names, list(platforms)),
        f"#define UNDER_TEST {literal(failure.command)}",
        *(["// ---- What older headers lack ----", *newer] if newer else []),
        "// ---- Helpers ----",
        *helpers,
        "// ---- The case ----",
        "\n".join(statics),
        *own,
    ]
    return "\n\n".join(filter(None, sections)) + "\n"


def _about_the_case(pieces: list[str], plan: Plan, main: str) -> list[str]:
    """ask() and main(), and all that calls ask()."""
    own = [piece for name in ("ask", "ask_others") if (piece := plan.pieces.get(name)) in pieces]
    definitions = {**pieces_in(plan.files), **plan.pieces}
    for piece in pieces:
        if piece not in own and (
            piece == main or any(definitions.get(name) in own for name in identifiers(piece))
        ):
            own.append(piece)
    return own


def _definitions(failure: Failure, plan: Plan) -> Callable[[str], str | None]:
    case = failure.case
    mentioned = set(re.findall(r"VK_\w+", f"{case.expected} {case.observed}"))
    listed = registry.command(failure.command).codes if registry.kind(failure.command) == "command" else ()
    fixed = {
        **pieces_in(COMMON + plan.files),
        **_layer_pieces(failure.trace),
        **plan.pieces,
        **plan.scope.statics,
        "result_name": result_names({*_COMMON_CODES, *listed, *mentioned}),
    }
    return lambda name: fixed.get(name) or table_named(name, mentioned) or own_definition(name)


def _layer_pieces(trace: Trace) -> dict[str, str]:
    infos = (step.arguments[0] for step in trace.steps if step.command == "vkCreateInstance")
    for name in (name for info in infos for name in info["members"].get("ppEnabledLayerNames") or ()):
        if name != validation.LAYER:
            return {
                **pieces_in(("layers",)),
                "layer_under_test": f"static const char *layer_under_test = {literal(name)};",
            }
    return {}


def _includes(names: set[str], platform_macros: list[str]) -> str:
    headers = sorted(
        [*_ALWAYS_INCLUDED, *(header for name, header in _INCLUDED_FOR.items() if name in names)]
    )
    macros = ["_GNU_SOURCE", "VK_NO_PROTOTYPES", *platform_macros]
    return "\n".join(
        [
            *(f"#define {name}" for name in macros),
            *(f"#include <{name}.h>" for name in [*headers, "vulkan/vulkan"]),
        ]
    )


def _had_implicit_layers(identity: Identity) -> bool:
    return any("validation" not in layer for layer in identity.layers)
