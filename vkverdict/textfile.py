"""Reads the files that people edit, however their editor saved them."""

import codecs
import re
from pathlib import Path

from vkverdict.errors import SetupError

MAX_BYTES = 32 << 20
_USUAL_BYTES = 1 << 15

# UTF-32 comes first, because its little-endian byte-order mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# `cat` leaves byte-order marks in the middle of a file, web pages add zero-width spaces, and DOS a Ctrl-Z.
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


def read_lines(path: Path, what: str) -> list[str]:
    lines = re.split(r"\r*\n|\r", _INVISIBLE.sub("", read_text(path, what)))
    return lines if lines[-1] else lines[:-1]


def read_text(path: Path, what: str) -> str:
    try:
        with path.open("rb") as stream:
            # read(n) allocates n bytes whatever the file's size, which is slow on Windows.
            if len(data := stream.read(_USUAL_BYTES)) == _USUAL_BYTES:
                data += stream.read(MAX_BYTES)
    except OSError as error:
        raise SetupError(f"cannot read the {what} {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise SetupError(f"{path} is over {MAX_BYTES >> 20} MiB, too large to be a {what}")
    text = _decode(data, path)
    if "\0" in text:
        raise SetupError(f"{path} is not text, so it cannot be a {what}")
    return text.removeprefix("\ufeff")


def _decode(data: bytes, path: Path) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise SetupError(
            f"{path}:{line}: the byte 0x{data[error.start]:02x} is not {encoding.upper()}. "
            "Save the file as UTF-8."
        ) from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # These files are mostly ASCII, so UTF-16 without a mark shows as a zero in every other byte.
    even, odd = data[0:512:2].count(0), data[1:512:2].count(0)
    if max(even, odd) > len(data[:512]) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
