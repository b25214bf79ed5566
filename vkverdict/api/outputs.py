"""Memory that a driver writes to: poisoned before the call, guarded during it, and examined after."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from vkverdict.api.journal import JournalEntry
from vkverdict.api.layout import POINTER, Decoder, is_content, layout_of, points_to_name
from vkverdict.api.origins import Listed, Place, found_broken
from vkverdict.api.values import UNWRITTEN, with_source
from vkverdict.system import GUARD, PAGE, GuardedPages

POISON = 0xCD
OTHER_POISON = 0x32
"""The complement, so that a bit which the driver leaves alone differs between the two."""

_MARGIN = 1024
_idle_pages: defaultdict[int, list[GuardedPages]] = defaultdict(list)
_in_use: list["Output"] = []
named_pages: dict[GuardedPages, str] = {}
"""Other pages on which a crash is expected, with their descriptions for the crash report."""


class Out:
    """Stands for an output pointer. Only a chained structure needs a type; the registry has the others.

    `length` makes it an array, followed by `spare` slots that the driver is not told about. `value` presets
    a number, such as a count; `members` preset those of a structure, and may be outputs themselves. Each
    element gets the structures in `chain` behind its pNext.
    """

    def __init__(
        self,
        type_name: str = "",
        /,
        *,
        length: int | None = None,
        spare: int = 0,
        value: int | None = None,
        chain: "Sequence[str | Out]" = (),
        poison: int = POISON,
        **members: Any,
    ) -> None:
        self.type_name, self.spare, self.value = type_name, int(spare), value
        self.length = None if length is None else int(length)
        self.chain = [Out(link, poison=poison) if isinstance(link, str) else link for link in chain]
        self.poison, self.members = poison, members


class Rows(Out):
    """For a member of an array's elements: each element gets a row of its own in this one output."""

    def __init__(self, rows: int, width: int) -> None:
        super().__init__(length=rows * width)
        self.width = width


class Output:
    def __init__(self, name: str, type_name: str, length: int | None, spare: int, poison: int) -> None:
        self.name, self.length, self.poison = name, length, poison
        self.layout = layout_of(type_name)
        self.capacity = 1 if length is None else length
        self.slots = self.capacity + spare
        self._start = _MARGIN + self.layout.size // 16 * 16
        needed = self._start + self.slots * self.layout.size + _MARGIN
        size = max(PAGE, 1 << (needed - 1).bit_length())
        try:
            self._pages = _idle_pages[size].pop()
        except IndexError:
            self._pages = GuardedPages(size)
        self.address = self._pages.address + self._start
        self._before = self._after = b""
        self.place: Place
        self._decoded: list[Any] = []
        self._written: int | None = None
        _in_use.append(self)

    def fill(self, slots: bytes) -> None:
        poison = bytes([self.poison])
        self._before = (poison * self._start + slots).ljust(self._pages.size, poison)
        self._pages.bytes[:] = self._before

    def collect(self, origin: JournalEntry) -> None:
        """Take a copy of what the driver left, and give the pages back."""
        self._after, self.place = bytes(self._pages.bytes), Place(origin, self.name)
        _in_use.remove(self)
        _idle_pages[self._pages.size].append(self._pages)
        # A name behind a pointer must be read before the next call can change it.
        if points_to_name(self.layout.name):
            self._decode(self.written)

    def take_pages(self) -> GuardedPages:
        """Call this just after `collect`, so that no later output reuses the pages."""
        _idle_pages[self._pages.size].remove(self._pages)
        return self._pages

    @property
    def value(self) -> Any:
        """The one value, or the list of them up to the capacity."""
        if self.length is not None:
            return self.elements(self.length)
        if (value := self._decode(1)[0]) is UNWRITTEN:
            found_broken("written", self.place)
        return value

    def elements(self, count: int) -> Listed:
        listed = Listed(self._decode(int(count))[:count])
        listed.place, listed.length = self.place, count if int(count) == len(listed) else len(listed)
        return listed

    def byte(self, offset: int | str) -> Place:
        """The place of one byte in a byte array. "i" is the index of a search."""
        return Place(self.place.origin, f"{self.name}[{offset}]")

    def _decode(self, count: int) -> list[Any]:
        decoder, decoded = Decoder(self._after, self.poison, self.place.origin), self._decoded
        for index in range(len(decoded), min(count, self.slots)):
            step = "" if self.length is None else f"[{index}]"
            value = decoder.value(self.layout.name, self._offset(index), self.name + step)
            decoded.append(value if self.layout.members else with_source(value, self.place, step))
        return decoded

    @property
    def raw(self) -> bytes:
        return self._after[self._start : self._offset(self.capacity)]

    @property
    def written(self) -> int:
        """The number of slots up to the last that changed, spare ones included."""
        if self._written is None:
            low, high, before = 0, self.slots, memoryview(self._before)[: self._offset(self.slots)]
            while low < high:
                start = self._offset(middle := (low + high) // 2)
                low, high = (
                    (low, middle) if self._after.startswith(before[start:], start) else (middle + 1, high)
                )
            self._written = low
        return self._written

    def changed_before(self) -> list[int]:
        """The bytes that changed in front of the output, as offsets from its start."""
        if changed := self._changed(0, self._start):
            found_broken("untouched", self.place, 0, -self._start, self._start)
        return changed

    def changed_after(self, slots: int | None = None) -> list[int]:
        """The bytes that changed after that many slots (default: the capacity), as offsets from the start."""
        end = self._offset(self.capacity if slots is None else int(slots))
        if changed := self._changed(end, len(self._before)):
            reach = max(_MARGIN, self._start + changed[0] + 1 - end)
            found_broken(
                "untouched", self.place, ("capacity", self.place) if slots is None else slots, 0, reach
            )
        return changed

    def changed_headers(self) -> list[str]:
        """The paths of each sType, pNext or other application pointer that the driver changed."""
        owned = [
            (name, offset, POINTER.size if field.pointers else 4)
            for name, (field, offset) in self.layout.members.items()
            if not is_content(field)
        ]
        changed = {
            f"{self.name}{'' if self.length is None else f'[{index}]'}.{name}": size
            for index in range(min(self.written, self.capacity))
            for name, offset, size in owned
            if self._changed(self._offset(index) + offset, self._offset(index) + offset + size)
        }
        for path, size in changed.items():
            found_broken("untouched", Place(self.place.origin, path), 0, 0, size)
        return list(changed)

    def _offset(self, index: int) -> int:
        return self._start + index * self.layout.size

    def _changed(self, start: int, end: int) -> list[int]:
        if self._after[start:end] == self._before[start:end]:
            return []
        return [at - self._start for at in range(start, end) if self._after[at] != self._before[at]]


def describe_access(address: int) -> str:
    """Describes the address that caused a crash, for the crash report."""
    for output in _in_use:
        pages = output._pages
        if pages.address - GUARD <= address < pages.address + pages.size + GUARD:
            side = "before" if address < pages.address else "past the end of"
            return f"the guard page {side} {output.name}"
    named = (name for pages, name in named_pages.items() if 0 <= address - pages.address < pages.size)
    return next(named, f"address {address:#x}")
