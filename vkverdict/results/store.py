"""results.json: written, and read back with suspicion."""

import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from vkverdict.errors import SetupError
from vkverdict.results.migration import with_fields
from vkverdict.results.model import CaseResult, Identity, Run
from vkverdict.results.records import case_from_json, case_to_json
from vkverdict.results.shapes import ShapeError, check_case, checked_fields
from vkverdict.results.wording import NOT_CONFORMANCE, simulation_notice

RESULTS_JSON = "results.json"
FORMAT = "vkverdict-results"
FORMAT_VERSION = 1
SCHEMA = Path(__file__).with_name("results.schema.json")
MAX_BYTES = 512 << 20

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
        # A driver can answer NaN, which JSON cannot spell: it becomes text.
        return str(encode(json.loads(json.dumps(record, default=repr), parse_constant=str)))


def load_run(path: Path) -> Run:
    """Read a run's folder or its results.json."""
    file = results_file(path)
    return _run_from(_parse(_read(file), file), file)


def load_case_lines(file: Path) -> tuple[Run, list[bytes]]:
    """For skimming many runs: the cases come back as lines of JSON, or in the run if not laid out so."""
    data = _read(file)
    start = data.find(b'\n"cases":[\n{"name":')
    if start < 0 or not data.endswith(b"}\n]}\n"):
        return _run_from(_parse(data, file), file), []
    head = data[:start] + b'"cases":[]}'
    return _run_from(_parse(head, file), file), data.split(b"\n")[head.count(b"\n") + 2 : -2]


def case_from_line(line: bytes, file: Path) -> CaseResult:
    try:
        record = json.loads(line.removesuffix(b","))
        check_case(record)
    except (ValueError, RecursionError) as error:
        raise _damaged(file, error) from None
    return with_fields(case_from_json(record))


def _run_from(document: dict[str, Any], file: Path) -> Run:
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise _damaged(file, "it has no format_version")
    if version > FORMAT_VERSION:
        raise SetupError(
            f"{file} has format {version}, and this release reads up to {FORMAT_VERSION}. Upgrade vkverdict."
        )
    if not isinstance(document.get("cases"), list):
        raise _damaged(file, "it has no list of cases")
    try:
        identity = Identity(**checked_fields(Identity, document.get("identity"), "the identity"))
        for record in document["cases"]:
            check_case(record)
        cases = [with_fields(case_from_json(record)) for record in document["cases"]]
        run = Run(identity, cases, **checked_fields(Run, document, "the run"))
    except (ShapeError, RecursionError) as error:
        raise _damaged(file, error) from None
    if len({case.name for case in cases}) != len(cases):
        raise _damaged(file, "a case is in it twice")
    return run


def results_file(path: Path) -> Path:
    try:
        return path / RESULTS_JSON if path.is_dir() else path
    except OSError as error:
        raise SetupError(f"cannot read {path}: {error.strerror}") from None


def looks_like_results(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return FORMAT.encode() in stream.read(4096)


def _damaged(file: Path, why: object) -> SetupError:
    return SetupError(f"{file} is damaged: {why}. Fetch it again, or repeat the run.")


def _parse(data: bytes, file: Path) -> dict[str, Any]:
    foreign = SetupError(
        f"{file} is not a vkverdict results file. Name a run's folder or its {RESULTS_JSON}."
    )
    if not data:
        raise _damaged(file, "it is empty")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeError:
        raise _damaged(file, "it is not UTF-8") if FORMAT.encode() in data else foreign from None
    if f'"{FORMAT}"' not in text:
        raise foreign
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise _damaged(file, f"it is cut short or is not JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise foreign
    return document


def _read(file: Path) -> bytes:
    too_large = SetupError(f"{file} is over {MAX_BYTES >> 20} MiB, too large to be the results of a run.")
    try:
        if file.stat().st_size > MAX_BYTES:
            raise too_large
        with file.open("rb") as stream:
            data = stream.read() if file.is_file() else stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise SetupError(
            f"cannot read {file}: {error.strerror}. Name a run's folder or its {RESULTS_JSON}."
        ) from None
    if len(data) > MAX_BYTES:
        raise too_large
    return data
