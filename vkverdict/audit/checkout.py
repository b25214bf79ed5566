"""A Vulkan-Docs checkout, read a file at a time, and the part of it that the audit covers."""

from collections.abc import Iterable
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

from vkverdict.audit.blocks import HEADING, REFPAGE, SpecPage, read_pages, slug
from vkverdict.audit.preprocess import Preprocessor, read_source
from vkverdict.errors import SetupError

WSI, FUNDAMENTALS, ELSEWHERE = "Window System Integration", "Fundamentals", "Other chapters"
_MAIN_FILES = {WSI: "chapters/VK_KHR_surface/wsi.adoc", FUNDAMENTALS: "chapters/fundamentals.adoc"}

# Everything under these headings is audited, whether or not cases/ has a file for it.
_FUNDAMENTALS_IN_USE = frozenset(
    {
        "object-model",
        "command-syntax-and-duration",
        "valid-usage-for-strings",
        "valid-usage-for-enumerated-types",
        "valid-usage-for-flags",
        "valid-usage-for-structure-types",
        "valid-usage-for-structure-pointer-chains",
        "vkresult-return-codes",
        "string-representation",
    }
)


class Checkout:
    def __init__(self, folder: str | Path) -> None:
        self.root = Path(folder).expanduser()
        for name in _MAIN_FILES.values():
            if not (self.root / name).is_file():
                cause = f"it has no {name}" if self.root.is_dir() else "there is no such folder"
                raise SetupError(
                    f"{folder} is not a checkout of the Vulkan specification: {cause}. "
                    "Give the top folder of a clone of https://github.com/KhronosGroup/Vulkan-Docs."
                )
        self.missing_includes: set[str] = set()
        self._read: dict[Path, dict[str, SpecPage]] = {}

    def audited_pages(self, further: Iterable[str]) -> dict[str, SpecPage]:
        """The WSI chapter, the fundamentals in use, and those of the further pages that exist."""
        wanted = set(further)
        pages = {
            name: page
            for name, page in self._main_pages.items()
            if page.chapter == WSI or name in wanted or _FUNDAMENTALS_IN_USE.intersection(page.headings)
        }
        others = (self.find(name) for name in sorted(wanted - pages.keys()))
        return pages | {page.name: page for page in others if page}

    def find(self, name: str) -> SpecPage | None:
        if name in self._main_pages:
            return self._main_pages[name]
        for path in self._files_by_page.get(name, ()):
            if page := self._pages_of(path, ELSEWHERE).get(name):
                return page
        return None

    def nearest_names(self, name: str) -> list[str]:
        return get_close_matches(name, {*self._main_pages, *self._files_by_page} - {name}, n=3)

    @cached_property
    def _main_pages(self) -> dict[str, SpecPage]:
        pages: dict[str, SpecPage] = {}
        for chapter, name in _MAIN_FILES.items():
            found = self._pages_of(self.root / name, chapter)
            if not found:
                raise SetupError(f"{self.root / name} holds no text. Restore it from Vulkan-Docs.")
            pages |= {key: page for key, page in found.items() if key not in pages}
        return pages

    @cached_property
    def _files_by_page(self) -> dict[str, list[Path]]:
        """Where each page may be: a scan is far cheaper than reading every chapter."""
        files = {path.stem: [path] for path in self.root.glob("appendices/VK_*.adoc")}
        for path in sorted(self.root.glob("chapters/**/*.adoc")):
            source = read_source(path)
            for name in {*REFPAGE.findall(source), *(slug(title) for _, title in HEADING.findall(source))}:
                files.setdefault(name, []).append(path)
        return files

    def _pages_of(self, path: Path, chapter: str) -> dict[str, SpecPage]:
        if path not in self._read:
            preprocessor = Preprocessor(self.root)
            extension = path.stem if path.parent == self.root / "appendices" else ""
            pages = read_pages(preprocessor.lines(path), only_page=extension)
            for page in pages.values():
                page.chapter = chapter
                page.section = "Extension appendices" if extension else page.section
            self.missing_includes.update(preprocessor.missing_includes)
            self._read[path] = pages
        return self._read[path]
