"""Which cases a pattern selects. The name of a command or of an extension stands for all its cases."""

import fnmatch
import re
from collections.abc import Callable, Iterable, Sequence

from vkverdict.gate.extensions import extensions_of
from vkverdict.running.names import CaseInfo

_COMMAND = re.compile(r"vk[A-Z][A-Za-z0-9]*")
_EXTENSION = re.compile(r"VK_[A-Z0-9]+_\w+")


def is_command_or_extension(text: str) -> bool:
    return bool(_COMMAND.fullmatch(text) or _EXTENSION.fullmatch(text))


def selector(patterns: Sequence[str]) -> Callable[[CaseInfo], bool]:
    """With no pattern, it selects every case."""
    extensions = set(filter(_EXTENSION.fullmatch, patterns))
    globs = (f"{pattern}.*" if _COMMAND.fullmatch(pattern) else pattern for pattern in patterns)
    matches = re.compile("|".join(map(fnmatch.translate, globs))).match

    def selects(case: CaseInfo) -> bool:
        if extensions and extensions & extensions_of(case.platform, case.name, case.requirement, case.needs):
            return True
        return bool(matches(case.name))

    return selects


def names_selected(patterns: Sequence[str], cases: Iterable[CaseInfo]) -> list[str]:
    return sorted(case.name for case in filter(selector(patterns), cases))


def names_like(pattern: str, cases: Iterable[CaseInfo]) -> set[str]:
    """What a pattern that selects nothing may have been meant as."""
    if _EXTENSION.fullmatch(pattern):
        subjects = {(case.platform, case.command, case.requirement, case.needs) for case in cases}
        return set(filter(_EXTENSION.fullmatch, (name for each in subjects for name in extensions_of(*each))))
    return {case.command if _COMMAND.fullmatch(pattern) else case.name for case in cases}
