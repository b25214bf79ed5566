"""The error that a user can correct."""

import errno
import itertools
import re
from collections.abc import Sequence

EMPTY = "is empty. Give it a value, or leave it out."
_ADVICE: dict[int | None, str] = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), "Free some space, or point TMPDIR at another disk."),
    errno.EMFILE: "Raise the limit (ulimit -n), or start the run with fewer files open.",
}


class SetupError(Exception):
    """Bad input or something missing. The message gives the cause and the fix; the exit code is 2."""

    @classmethod
    def from_os_error(cls, error: OSError) -> "SetupError":
        return cls(f"a system call failed: {error}. {_ADVICE.get(error.errno, '')}".strip())


def refuse_empty_words(arguments: Sequence[str]) -> None:
    """An empty argument is usually an unset variable in a script, not a default or the current folder."""
    for before, word in itertools.pairwise(["", *arguments]):
        if joined := re.fullmatch(r"(-[\w-]+)=\s*", word):
            raise SetupError(f"{joined[1]} {EMPTY}")
        if not word.strip():
            what = before if re.fullmatch(r"-[\w-]+", before) else "an argument"
            raise SetupError(f"{what} {EMPTY}")
