"""The cases' names, cached beside the bytecode: importing all of cts/ would be most of a short run's time."""

import contextlib
import hashlib
import json
import os
from functools import cached_property
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.paths import CASES, CTS, PACKAGE, module_names
from vkverdict.results.atomic import write_atomically


class NameIndex:
    def __init__(
        self,
        file: Path = CTS / "__pycache__" / "names.json",
        sources: tuple[Path, ...] = (CTS, CASES, PACKAGE),
    ) -> None:
        self._file, self._fingerprint = file, _fingerprint(sources)
        self._grown = False

    def platforms_by_name(self, module: str) -> dict[str, str]:
        if module not in self._modules:
            from vkverdict.testing.discovery import cases_in

            self._modules[module] = {name: case.platform for name, case in cases_in(module).items()}
            self._grown = True
        return self._modules[module]

    def every_name(self) -> list[str]:
        return [name for module in module_names() for name in self.platforms_by_name(module)]

    def save(self) -> None:
        if self._grown:
            # A read-only installation only runs a little slower.
            with contextlib.suppress(OSError, SetupError):
                self._file.parent.mkdir(exist_ok=True)
                write_atomically(self._file, json.dumps({self._fingerprint: self._modules}))

    @cached_property
    def _modules(self) -> dict[str, dict[str, str]]:
        try:
            return dict(json.loads(self._file.read_bytes())[self._fingerprint])
        except (OSError, KeyError, TypeError, ValueError):
            return {}


def _fingerprint(roots: tuple[Path, ...]) -> str:
    """Changes when a file under the roots is edited, added or removed."""
    facts = []
    folders = [str(root) for root in roots]
    while folders:
        for entry in os.scandir(folders.pop()):
            if entry.name == "__pycache__" or entry.name.startswith("."):
                continue
            if entry.is_dir():
                folders.append(entry.path)
            elif entry.is_file():
                facts.append((entry.path, entry.stat().st_size, entry.stat().st_mtime_ns))
    return hashlib.sha256(ascii(sorted(facts)).encode()).hexdigest()
