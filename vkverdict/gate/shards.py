"""Splits the cases over machines by name alone, so that a new case moves no other."""

import hashlib
import re
from typing import NamedTuple

from vkverdict.errors import SetupError


class Shard(NamedTuple):
    number: int
    total: int

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    def holds(self, name: str) -> bool:
        return shard_of(name, self.total) == self.number


def parse_shard(text: str) -> Shard:
    found = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise SetupError(f"{text!r:.40} is not a shard. Write I/N with I from 1 to N, as in 2/4.")
    return Shard(int(found[1]), int(found[2]))


def shard_of(name: str, total: int) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) % total + 1
