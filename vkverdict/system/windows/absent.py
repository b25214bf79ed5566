"""What has no meaning on Windows, or is not done here."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.system.screens import Card

NO_CARD = os.devnull
FRAME = re.compile(r"(?!)(?P<place>(?P<library>))")
"""Matches no line: a sanitizer's report stays in the output."""


def KernelCard(path: str) -> Card:
    raise SetupError(f"--drm-device {path} names a card of Linux, and this is Windows. Leave it out.")


def is_boot_gpu(pci_address: str) -> bool:
    return False


def cards_kept_open() -> ExitStack:
    return ExitStack()


def ask_at_terminal(question: str, seconds: float) -> str:
    return ""


class BackgroundProgram:
    def __init__(self, command: list[str], environment: dict[str, str], output: Path, log: Path) -> None:
        raise SetupError(f"{command[0]} is not started on Windows. Take it off the PATH.")

    def is_running(self) -> bool:
        return False

    def stop(self) -> None:
        pass


def has_linker_variables(path: Path) -> bool:
    return False


def preloaded_libraries() -> list[str]:
    return []


def bundled_manifests() -> list[Path]:
    return []


def named_frames(lines: Sequence[str]) -> list[str]:
    return list(lines)


def sanitizer_environment(libraries: Iterable[str]) -> dict[str, str]:
    return {}


def has_sanitizer_heap() -> bool:
    return False


def can_find_leaks() -> bool:
    return False


def new_leaks(own_libraries: Iterable[str]) -> dict[str, str]:
    return {}


def leave_without_leak_check() -> None:
    pass
