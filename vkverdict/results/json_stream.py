"""Reads a large JSON file a value at a time, so that it is never in memory whole.

ijson does not serve: its C parser refuses lone surrogates, and its Python parser is 20 times slower.
"""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

_CHUNK = 1 << 20
_SPACE = re.compile(r"[ \t\r\n]*")
# A value that ends this near the end of the text read so far may be a number with more digits to come.
_MARGIN = 8


class JsonStream:
    """Its methods raise ValueError where the text is not JSON. The limit is for a pipe that never ends."""

    def __init__(self, source: TextIO, most_characters: int) -> None:
        self._left = most_characters
        self._source, self._text, self._at, self._line = source, "", 0, 1
        self._decode = json.JSONDecoder().raw_decode

    def next_character(self) -> str:
        """Empty at the end of the file."""
        while True:
            if space := _SPACE.match(self._text, self._at):
                self._at = space.end()
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.next_character()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if not self._read_more():
                    raise self._error(re.sub("( starting)? at$", "", error.msg), error.pos) from None
            else:
                if end + _MARGIN < len(self._text) or not self._read_more():
                    self._at = end
                    return value

    def elements(self) -> Iterator[Any]:
        return (self.value() for _ in self._parts("[", "]"))

    def member_names(self) -> Iterator[str]:
        """The caller reads each member's value before it takes the next name."""
        for _ in self._parts("{", "}"):
            if not isinstance(key := self.value(), str):
                raise self._error("Expecting a key", self._at)
            self.expect(":")
            yield key

    def expect(self, character: str) -> None:
        if self.next_character() != character:
            raise self._error(f"Expecting {character or 'no more text'}", self._at)
        self._at += 1

    def _parts(self, opening: str, closing: str) -> Iterator[None]:
        self.expect(opening)
        if self.next_character() != closing:
            yield
            while self.next_character() == ",":
                self._at += 1
                yield
        self.expect(closing)

    def _read_more(self) -> bool:
        if more := self._source.read(min(self._left, max(_CHUNK, len(self._text) - self._at))):
            self._left -= len(more)
            self._line += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def _error(self, problem: str, position: int) -> ValueError:
        line = self._line + self._text.count("\n", 0, position)
        return ValueError(f"{problem}, at line {line}")
