"""`vkverdict repro`: prints a C program that reproduces a failure, or runs its case ready for gdb."""

import argparse
import difflib
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from vkverdict import system
from vkverdict.cli.suite_option import parse_with_suites
from vkverdict.errors import SetupError
from vkverdict.repro.bug_report import bug_report
from vkverdict.repro.program import reproducer
from vkverdict.results.model import FAILURES, CaseResult, Run, Status
from vkverdict.results.store import load_run
from vkverdict.results.wording import failure_text
from vkverdict.text import printable

_OVERRIDES = ("driver", "loader", "device")


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument("run", metavar="RUN", type=Path, help="a run's folder, or its results.json")
    parser.add_argument("case", metavar="CASE", help="the name of a case in that run")
    parser.add_argument(
        "--all-calls", action="store_true", help="keep every recorded call and extension, needed or not"
    )
    parser.add_argument(
        "--markdown", action="store_true", help="print a whole bug report, with the program in it"
    )
    parser.add_argument(
        "--spec", metavar="DIR", help="quote the rule's sentences from this Vulkan-Docs checkout"
    )
    debugging = parser.add_argument_group("debugging")
    debugging.add_argument("--debug", action="store_true", help="run the case in this process, ready for gdb")
    for name in _OVERRIDES:
        debugging.add_argument(f"--{name}", metavar="X", help=f"with --debug, another {name} than the run's")
    debugging.add_argument(
        "--layer", action="append", metavar="X", help="with --debug, other layers than the run's; repeatable"
    )
    options = parse_with_suites(parser, arguments)
    overrides = {name: value for name in (*_OVERRIDES, "layer") if (value := getattr(options, name))}
    if overrides and not options.debug:
        raise SetupError(
            f"--{next(iter(overrides))} goes with --debug. "
            "A C program is given its driver when it runs: its first comment says how."
        )
    if options.markdown and options.debug:
        raise SetupError("--markdown prints a report, and --debug runs the case. Give one of them.")
    run = load_run(options.run)
    case = _case_named(options.case, run)
    if options.debug:
        return _debug(case, run, overrides, arguments)
    failed, all_calls = _failed_attempt(case), options.all_calls
    quotes = _quotes(options.spec, failed) if options.spec else []
    if options.markdown:
        text = bug_report(failed, run, all_calls, quotes)
    else:
        text = reproducer(failed, run.identity, all_calls, quotes)
    sys.stdout.buffer.write(text.encode())
    return 0


def _quotes(spec: str, case: CaseResult) -> list[str]:
    from vkverdict.audit.quotes import open_checkout, spec_sentences

    open_checkout(spec)
    if not (quotes := spec_sentences(spec, case.requirement) if case.requirement else []):
        _say(f"{spec} has no sentence for the rule of {case.name}, so none is quoted")
    return quotes


def _case_named(name: str, run: Run) -> CaseResult:
    if found := next((case for case in run.cases if case.name == name), None):
        return found
    failed = [case.name for case in run.cases if case.trace]
    nearest = [one for one in failed if name in one] or difflib.get_close_matches(name, failed, 3)
    advice = f"Did you mean {' or '.join(nearest[:3])}?" if nearest else "Its results.csv lists them."
    raise SetupError(f"the run has no case {name}. {advice}")


def _failed_attempt(case: CaseResult) -> CaseResult:
    if case.trace:
        return case
    for attempt in case.attempts:
        if attempt.trace:
            return replace(
                attempt, requirement=case.requirement, rule=case.rule, link=case.link, rerun=case.rerun
            )
    raise SetupError(
        f"{case.name} has the verdict {case.verdict} and no recorded calls to reproduce. "
        "Name a case that failed, warned, crashed or hung, or run this one with --debug."
    )


def _debug(case: CaseResult, run: Run, overrides: dict[str, Any], arguments: list[str]) -> int:
    from vkverdict.repro.debugging import run_here, settings_of

    settings = settings_of(case, run.identity)
    settings = replace(
        settings,
        driver=overrides.get("driver", settings.driver),
        loader=overrides.get(
            "loader", "" if "driver" in overrides and run.identity.simulated else settings.loader
        ),
        layers=tuple(overrides.get("layer", settings.layers)),
        device=overrides.get("device", "0" if "driver" in overrides else settings.device),
    )
    loader = settings.loader or "the system's"
    layer = "".join(f", layer: {layer}" for layer in settings.layers)
    _say(f"running {case.name} in process {os.getpid()}, on {settings.driver} (loader: {loader}{layer})")
    if not system.is_being_debugged():
        command = [
            *system.advice_on("debugger").split(),
            sys.executable,
            "-m",
            "vkverdict",
            "repro",
            *arguments,
        ]
        _say(f"to debug it: {system.command_line(*command)}")
    result = run_here(case.name, settings, str(case.trace.get("scenario", "")))
    print(printable(failure_text(result)))
    if result.suite_error:
        return 3
    return 2 if result.verdict is Status.SKIP else int(result.verdict in FAILURES)


def _say(message: str) -> None:
    print(f"vkverdict: {printable(message)}", file=sys.stderr, flush=True)
