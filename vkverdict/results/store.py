"""Writes results.json, and reads it back with checks."""

import contextlib
import io
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from vkverdict.errors import SetupError
from vkverdict.results.json_stream import JsonStream
from vkverdict.results.migration import with_fields, with_own_release
from vkverdict.results.model import CaseResult, Identity, Run
from vkverdict.results.records import case_from_json, case_to_json
from vkverdict.results.shapes import ShapeError, check_case, checked_fields
from vkverdict.results.unfinished import UNFINISHED, as_results_json
from vkverdict.results.wording import NOT_CONFORMANCE, simulation_notice

RESULTS_JSON = "results.json"
FORMAT = "vkverdict-results"
FORMAT_VERSION = 1
MAX_BYTES = 512 << 20

Keep = Callable[[CaseResult], CaseResult | None]

_RUN_FIELDS = [f.name for f in fields(Run) if f.name not in ("identity", "cases")]


def results_document(run: Run) -> str:
    """One case a line, so that grep and diff work on the file."""
    head = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "notice": f"{simulation_notice(run.identity)} {NOT_CONFORMANCE}".strip(),
        "identity": asdict(run.identity),
        **{name: getattr(run, name) for name in _RUN_FIELDS},
    }
    encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
    lines = [f"{encode(key)}:{encode(value)}," for key, value in head.items()]
    cases = ",\n".join(_case_line(case, encode) for case in run.cases)
    return "\n".join(["{", *lines, '"cases":[', cases, "]}\n"])


def _case_line(case: CaseResult, encode: Any) -> str:
    record = case_to_json(case)
    try:
        return str(encode(record))
    except (ValueError, TypeError):
        # A driver can answer NaN, which JSON cannot represent, so it becomes text.
        return str(encode(json.loads(json.dumps(record, default=repr), parse_constant=str)))


def load_run(path: Path, keep: Keep = lambda case: case) -> Run:
    """Read a run's folder or its results.json. `keep` returns what to store of each case, or None."""
    file = results_file(path)
    with _opened(file) as stream:
        return _run_in(stream, file, keep)


def load_case_lines(file: Path) -> tuple[Run, list[bytes]]:
    """For scanning many runs: returns the cases as unparsed lines, or in the run if the layout differs."""
    with _opened(file) as stream:
        data = stream.read(-1 if file.is_file() else MAX_BYTES)
        start = data.find(b'\n"cases":[\n{"name":')
        is_ours = start >= 0 and data.endswith(b"}\n]}\n")
        head = data[:start] + b'"cases":[]}' if is_ours else data
        run = _run_in(io.BufferedReader(io.BytesIO(head)), file, lambda case: case)
        return run, data.split(b"\n")[head.count(b"\n") + 2 : -2] if is_ours else []


def case_from_line(line: bytes, file: Path) -> CaseResult:
    try:
        record = json.loads(line.removesuffix(b","))
        check_case(record)
    except (ValueError, RecursionError) as error:
        raise _damaged(file, error) from None
    return with_fields(case_from_json(record))


def _run_in(source: io.BufferedReader, file: Path, keep: Keep) -> Run:
    start = source.peek(4096)
    if not start:
        raise _damaged(file, "it is empty")
    head: dict[str, Any] = {}
    cases, problem = list[CaseResult](), "it has no list of cases"
    try:
        with io.TextIOWrapper(source, json.detect_encoding(start), newline="") as text:
            stream = JsonStream(text, MAX_BYTES)
            if stream.next_character() != "{":
                stream.value()
                raise _not_results(file)
            for key in stream.member_names():
                if key == "cases" and stream.next_character() == "[":
                    cases, problem = _cases_from(stream.elements(), keep)
                else:
                    head[key] = stream.value()
            stream.expect("")
    except (ValueError, RecursionError) as error:
        if not (_names_the_format(start) or head.get("format") == FORMAT or cases):
            raise _not_results(file) from None
        why = (
            "it is not UTF-8"
            if isinstance(error, UnicodeError)
            else f"it is cut short or is not JSON ({error})"
        )
        raise _damaged(file, why) from None
    _check_format(head, file)
    if problem:
        raise _damaged(file, problem)
    try:
        identity = Identity(**checked_fields(Identity, head.get("identity"), "the identity"))
        return with_own_release(Run(identity, cases, **checked_fields(Run, head, "the run")), head)
    except ShapeError as error:
        raise _damaged(file, error) from None


def _cases_from(records: Iterator[Any], keep: Keep) -> tuple[list[CaseResult], str]:
    """Returns the first problem instead of raising it: a newer format_version may follow in the file."""
    cases, names, problem = [], set(), ""
    for record in records:
        try:
            check_case(record)
        except ShapeError as error:
            problem = problem or str(error)
            continue
        if record["name"] in names:
            problem = problem or "a case is in it twice"
        names.add(record["name"])
        if kept := keep(with_fields(case_from_json(record))):
            cases.append(kept)
    return cases, problem


def _check_format(head: dict[str, Any], file: Path) -> None:
    if head.get("format") != FORMAT:
        raise _not_results(file)
    version = head.get("format_version")
    if type(version) is not int or version < 1:
        raise _damaged(file, "it has no format_version")
    if version > FORMAT_VERSION:
        raise SetupError(
            f"{file} has format {version}, and this release reads up to {FORMAT_VERSION}. Upgrade vkverdict."
        )


def results_file(path: Path) -> Path:
    try:
        if not path.is_dir():
            return path
        was_killed = not (path / RESULTS_JSON).exists() and (path / UNFINISHED).exists()
        return path / (UNFINISHED if was_killed else RESULTS_JSON)
    except OSError as error:
        raise SetupError(f"cannot read {path}: {error.strerror}") from None


def looks_like_results(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return _names_the_format(stream.read(4096))


def _names_the_format(start: bytes) -> bool:
    return FORMAT in start.decode(json.detect_encoding(start), "replace")


def refuse_to_overwrite_results(output: Path) -> None:
    with contextlib.suppress(OSError):  # The write reports the error.
        if looks_like_results(output):
            raise SetupError(f"{output} holds the results of a run. Name another file after -o.")


def _damaged(file: Path, why: object) -> SetupError:
    return SetupError(f"{file} is damaged: {why}. Fetch it again, or repeat the run.")


def _not_results(file: Path) -> SetupError:
    return SetupError(f"{file} is not a vkverdict results file. Name a run's folder or its {RESULTS_JSON}.")


@contextlib.contextmanager
def _opened(file: Path) -> Iterator[io.BufferedReader]:
    try:
        if file.stat().st_size > MAX_BYTES:
            raise SetupError(f"{file} is over {MAX_BYTES >> 20} MiB, too large to be the results of a run.")
        with file.open("rb") as stream:
            is_whole = file.name != UNFINISHED
            yield stream if is_whole else io.BufferedReader(io.BytesIO(as_results_json(stream.read())))
    except OSError as error:
        raise SetupError(
            f"cannot read {file}: {error.strerror}. Name a run's folder or its {RESULTS_JSON}."
        ) from None
    except MemoryError:
        raise SetupError(f"out of memory while reading {file}. Raise the limit on memory.") from None
