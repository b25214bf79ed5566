"""A whole bug report in Markdown. Text from a results file appears only in code spans and blocks."""

import re
from collections.abc import Sequence

from vkverdict.errors import SetupError
from vkverdict.repro.preamble import build_line, exit_codes, notes, run_lines
from vkverdict.repro.program import reproducer
from vkverdict.repro.trace import Failure
from vkverdict.results.findings import plain_text, sightings
from vkverdict.results.model import CaseResult, Run
from vkverdict.results.pictures import picture_paths
from vkverdict.results.wording import (
    blamed_title,
    code_fence,
    code_span,
    identity_lines,
    labelled,
    occurrence,
    one_line,
)
from vkverdict.text import printable


def bug_report(case: CaseResult, run: Run, all_calls: bool = False, quotes: Sequence[str] = ()) -> str:
    identity = run.identity
    system = {"system": identity.system, "platform": case.platform}
    about = [
        *identity_lines(identity),
        *(f"{key:10}{one_line(text)}" for key, text in system.items() if text),
    ]
    is_link = re.fullmatch(r"https://[\w./#%=?&~:+-]+", case.link, re.ASCII)
    parts = [
        f"# {code_span(blamed_title(case, identity))}: {case.verdict} in {code_span(case.name)}",
        *_known(case, run),
        *("## Driver and system", _block("\n".join(about))),
        *("## The rule", re.sub(r"([^\w\s,.;'()-]|(?<!\w)_|^\W)", r"\\\1", one_line(case.rule))),
        f"<{case.link}>" if is_link else code_span(case.link),
        *(f"The spec says:\n\n{_block(quote)}" for quote in quotes),
    ]
    seen = {"It occurs": occurrence(case)}
    seen |= {"Call": case.call, "Expected": case.expected, "Observed": case.observed, "Library": case.library}
    seen |= {"Backtrace": "\n".join(case.backtrace), "The driver printed": case.output[-4000:]}
    seen |= {"Pictures, in the run's folder": "\n".join(picture_paths(case))}
    parts += ["## What happens", *(f"{label}:\n\n{_block(text)}" for label, text in seen.items() if text)]
    variables = "\n".join(one_line(f"{name}={value}") for name, value in identity.variables.items())
    parts += [
        "## The driver's variables",
        _block(variables) if variables else "The run recorded no variables.",
        "## To reproduce",
    ]
    try:
        source, failure = reproducer(case, identity, all_calls), Failure(case, identity)
        commands = _block("\n".join([build_line(source), *run_lines(failure)]), "sh")
        parts += ["Save the program as `repro.c`, then:", commands, f"Exit codes: {exit_codes(failure)}."]
        parts += [*(_block(note) for note in notes(failure)), _block(source, "c")]
    except SetupError as error:
        parts += [_block(str(error))]
    parts += [f"Found by vkverdict {code_span(run.suite_version)}, which is not the official CTS."]
    return "\n\n".join(filter(None, [*parts, case.rerun and _block(case.rerun, "sh")])) + "\n"


def _known(case: CaseResult, run: Run) -> list[str]:
    """From this release's findings, which may know more than the release that made the run."""
    rows = [
        row
        for one in sightings(case, run.identity)
        for row in (("known", str(one)), ("cause", plain_text(one.finding.cause)))
    ]
    return ["## A known defect", _block("\n".join(labelled(rows)))] if rows else []


def _block(text: str, language: str = "text") -> str:
    fence = code_fence(text, 3)
    return f"{fence}{language}\n{printable(text).rstrip()}\n{fence}"
