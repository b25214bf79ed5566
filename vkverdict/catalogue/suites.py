"""The suites of this process: ours, and those that --suite adds. Each has a cts/ and a cases/."""

import importlib
import sys
import traceback
from collections.abc import Iterable
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from vkverdict.errors import SetupError
from vkverdict.paths import SUITE_ROOT

ROOTS = [SUITE_ROOT]


def add_suites(folders: Iterable[str]) -> None:
    for root in (Path(folder).resolve() for folder in folders):
        if root not in ROOTS:
            if not any(_test_files(root)):
                raise SetupError(
                    f"--suite {root} has no cts/test_*.py. Name the folder that holds cts/ and cases/."
                )
            ROOTS.append(root)


def module_name(path: Path) -> str:
    """Empty for a file outside the suites. Each suite's cts/ is its own package, and ours is `cts`."""
    for number, root in enumerate(ROOTS):
        if path.is_relative_to(root / "cts"):
            return ".".join([f"cts{number or ''}", *path.relative_to(root / "cts").with_suffix("").parts])
    return ""


def area_of(module: str) -> str:
    """The folder of our cts/ that holds the module, or the name of its suite."""
    package, folder, *_ = module.split(".")
    return folder if package == "cts" else ROOTS[int(package.removeprefix("cts"))].name


def module_names() -> list[str]:
    return [module_name(path) for root in ROOTS for path in _test_files(root)]


def import_tests(name: str) -> ModuleType:
    try:
        for number, root in enumerate(ROOTS):
            _import_package(f"cts{number or ''}", root / "cts")
        return importlib.import_module(name)
    except Exception as error:
        cause = error if isinstance(error, SetupError) else f"{type(error).__name__}: {error}"
        raise SetupError(f"{place_of_error(error, name)}: {cause}") from None


def is_private(module: str) -> bool:
    return not module.startswith("cts.")


def place_of_error(error: Exception, module: str) -> str:
    """The last file and line of the module's suite in the traceback, or else the module's file."""
    package, *parts = module.split(".")
    folder = ROOTS[int(package.removeprefix("cts") or 0)] / "cts"
    frames = [
        one for one in traceback.extract_tb(error.__traceback__) if one.filename.startswith(str(folder))
    ]
    return f"{frames[-1].filename}:{frames[-1].lineno}" if frames else f"{folder.joinpath(*parts)}.py"


def _import_package(name: str, folder: Path) -> None:
    """Imports by path, because the working folder may have its own cts/."""
    if name not in sys.modules:
        start = folder / "__init__.py"
        spec = (start.is_file() and spec_from_file_location(name, start)) or ModuleSpec(name, None)
        spec.submodule_search_locations = [str(folder)]
        sys.modules[name] = module_from_spec(spec)
        if spec.loader:
            spec.loader.exec_module(sys.modules[name])


def _test_files(root: Path) -> list[Path]:
    return sorted({*(root / "cts").rglob("test_*.py"), *(root / "cts").rglob("*_test.py")})
