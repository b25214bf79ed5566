"""Puts each argument in its own pages, so that a driver crashes if it keeps or writes to the argument."""

from typing import Any

from vkverdict.api.arguments import Frame
from vkverdict.api.outputs import named_pages
from vkverdict.api.registry import Field
from vkverdict.system import PAGE, GuardedPages


class GuardedFrame(Frame):
    """The pages stay allocated until `named_pages` is cleared."""

    def __init__(self, command: str, read_only: bool) -> None:
        super().__init__()
        self._command, self._read_only = command, read_only
        self._path: list[str] = []
        self._pages: dict[GuardedPages, str] = {}

    def address_of(self, field: Field, value: Any) -> int:
        self._path.append(field.name)
        try:
            return super().address_of(field, value)
        finally:
            self._path.pop()

    def make_inaccessible(self) -> None:
        """Makes all arguments inaccessible, including outputs, as if the application had freed them."""
        self._pages |= {output.take_pages(): name for name, output in self.outputs.items()}
        for pages, name in self._pages.items():
            pages.restrict(readable=False)
            named_pages[pages] = f"{name} of {self._command}, which had returned"

    def _keep(self, data: bytes) -> int:
        pages, name = GuardedPages(len(data) // PAGE * PAGE + PAGE), "->".join(dict.fromkeys(self._path))
        pages.bytes[: len(data)] = data
        self._pages[pages], named_pages[pages] = name, f"the const {name} of {self._command}, to write to it"
        if self._read_only:
            pages.restrict(readable=True)
        return pages.address
