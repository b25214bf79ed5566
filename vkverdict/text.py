"""Text from drivers, made safe for terminals and reports without losing a byte."""

import re

# Control characters except tab and newline, bidirectional overrides, surrogates, and XML's non-characters.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufdd0-\ufdef"
    + "".join(chr(plane + 0xFFFE) + chr(plane + 0xFFFF) for plane in range(0, 0x110000, 0x10000))
    + "]"
)


def printable(text: str | bytes) -> str:
    r"""Spell out control characters and broken UTF-8, as in `\x1b`."""
    if isinstance(text, bytes):
        text = text.decode("utf-8", "backslashreplace")
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
