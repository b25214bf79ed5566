"""The cases' names, cached beside the bytecode: importing all of cts/ would be most of a short run's time."""

import contextlib
import hashlib
import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from vkverdict.catalogue.suites import ROOTS, import_tests, module_names
from vkverdict.errors import SetupError
from vkverdict.paths import CASES, CTS, PACKAGE
from vkverdict.results.atomic import write_atomically
from vkverdict.scenarios.description import Scenario


class CaseInfo(NamedTuple):
    """What is known about a case without importing it."""

    module: str
    name: str
    platform: str
    requirement: str
    direct: bool
    needs: str = ""
    scenario: Scenario | None = None
    """For one attempt at a case of the rule on combinations."""

    @property
    def command(self) -> str:
        return self.name.partition(".")[0]

    @property
    def rule(self) -> str:
        """As `command.rule`."""
        return ".".join(self.name.split(".", 2)[:2])


class NameIndex:
    def __init__(
        self,
        file: Path = CTS / "__pycache__" / "names.json",
        sources: tuple[Path, ...] = (CTS, CASES, PACKAGE),
    ) -> None:
        self._file, self._sources, self._has_new_names = file, sources, False
        self._cases: dict[str, dict[str, CaseInfo]] = {}

    def in_module(self, module: str) -> dict[str, CaseInfo]:
        if module not in self._cases:
            if module not in self._modules:
                from vkverdict.testing.core.discovery import cases_in

                found = cases_in(module).values()
                self._modules[module] = [
                    [case.name, case.platform, case.requirement.id, case.direct, case.needs] for case in found
                ]
                self._has_new_names = True
            self._cases[module] = {facts[0]: CaseInfo(module, *facts) for facts in self._modules[module]}
        return self._cases[module]

    def every_case(self) -> dict[str, CaseInfo]:
        found: dict[str, CaseInfo] = {}
        for case in (case for module in module_names() for case in self.in_module(module).values()):
            if (first := found.setdefault(case.name, case)) is not case:
                files = " and ".join(str(import_tests(one.module).__file__) for one in (first, case))
                raise SetupError(f"{files} both make the case {case.name}. Rename or remove one.")
        return found

    @cached_property
    def by_rule(self) -> dict[str, list[CaseInfo]]:
        found: dict[str, list[CaseInfo]] = {}
        for case in self.every_case().values():
            found.setdefault(case.rule, []).append(case)
        return found

    def save(self) -> None:
        # We do not know what another suite imports, so its names are never cached.
        if self._has_new_names and len(ROOTS) == 1:
            # A read-only installation only runs a little slower.
            with contextlib.suppress(OSError, SetupError):
                self._file.parent.mkdir(exist_ok=True)
                write_atomically(self._file, json.dumps({self._fingerprint: self._modules}))

    @cached_property
    def _fingerprint(self) -> str:
        return _fingerprint(self._sources)

    @cached_property
    def _modules(self) -> dict[str, list[list[Any]]]:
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
