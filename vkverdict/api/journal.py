"""A record of the current case's calls, in memory that outlives a crash of the process that makes them.

docs/development/traces.md gives the form of a record.
"""

import base64
import contextlib
import json
import marshal
import struct
import threading
import zlib
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from vkverdict.system import SharedMemory

LOADING, LEAVING = "loading the driver", "leaving the process, which runs the libraries' destructors"
Record = dict[str, Any]
_NUMBER = struct.Struct("I")
_SIZE = 1 << 26
_MOST_CALLS_IN_A_TRACE = 400
_MOST_PACKED_CALLS = 50_000
TRACE_VERSION = 2


class BarredCallError(Exception):
    """The call was not made, since it has hung again and again."""


@dataclass(eq=False, slots=True)
class Entry:
    record: Record
    depends_on: list["Entry"]
    room: tuple[int, int | None] | None = None
    """Of a count/array call: its capacity, and the length of the whole list if the case knew it."""
    page: int = 0
    """The last page of the journal that it was written on."""


class Journal:
    """Any thread may note its calls."""

    def __init__(self, name: str = "") -> None:
        self.shared = SharedMemory(_SIZE, name)
        self._memory = self.shared.bytes
        self._last_id, self._page, self._lock = 0, 0, threading.Lock()
        self.barred: Container[str] = ()
        self.halted_at = ""
        """A barred call left something half done, after which no other is valid."""
        self._latest: dict[int, Entry] = {}
        self.clear()

    def clear(self) -> None:
        self._threads = {threading.get_ident(): 0}
        self.returned: set[str] = set()
        """The commands that have returned since."""
        self._first_id = self._last_id
        self._turn_page()

    @property
    def calls(self) -> int:
        """How many have been noted since it was cleared."""
        return self._last_id - self._first_id

    def begin(self, record: Record, depends_on: list[Entry]) -> Entry:
        """Note a call, after the earlier calls that gave its handles."""
        if (command := self.halted_at or record.get("command", "")) in self.barred:
            self.halted_at = "" if command.startswith("vkCreate") else command
            raise BarredCallError(command)
        record["needs"] = sorted({entry.record["id"] for entry in depends_on})
        entry, ident = Entry(record, depends_on), threading.get_ident()
        with self._lock:
            record["id"] = self._last_id = self._last_id + 1
            if thread := self._threads.setdefault(ident, len(self._threads)):
                record["thread"] = thread
            if self._used > _SIZE // 2:
                self._turn_page()
            self._add(entry)
        self._latest[ident] = entry
        return entry

    def end(self, entry: Entry, result: int | None, gave: dict[str, int] | None = None) -> None:
        """`gave` holds the counts and indices that the call wrote."""
        record = entry.record
        ending: Record = {"id": record["id"], "result": result}
        if gave:
            ending["gave"] = gave
        with self._lock:
            if self._last_id != record["id"]:
                ending["until"] = self._last_id
            record.update(ending)
            # A straggler's call belongs to an earlier case.
            if entry.page == self._page:
                self.returned.add(record.get("command", ""))
                self._write(ending)

    def call_in_progress(self, thread_ident: int) -> Entry | None:
        entry = self._latest.get(thread_ident)
        return entry if entry and "command" in entry.record and "result" not in entry.record else None

    def recall(self, entry: Entry) -> None:
        """Note a call of an earlier case, whose answer this one has judged."""
        with self._lock:
            self._add(entry)

    def this_thread(self) -> int | None:
        """Its number in the records: 0 for the case's own, None for one that has made no call."""
        return self._threads.get(threading.get_ident())

    @contextlib.contextmanager
    def event(self, name: str, **details: Any) -> Iterator[None]:
        """Note work outside Vulkan, such as resizing a window."""
        entry = self.begin({"event": name, **details}, [])
        try:
            yield
        finally:
            self.end(entry, None)

    def records(self) -> list[Record]:
        """In order of time. One without a result had not returned."""
        merged: dict[int, Record] = {}
        # A driver's wild write can reach this memory too.
        with contextlib.suppress(ValueError, EOFError, TypeError, KeyError, struct.error):
            offset, (used,) = _NUMBER.size, _NUMBER.unpack_from(self._memory)
            while offset < used:
                start = offset + _NUMBER.size
                offset = start + _NUMBER.unpack_from(self._memory, offset)[0]
                record = marshal.loads(self._memory[start:offset])
                merged.setdefault(record["id"], {}).update(record)
        return [merged[key] for key in sorted(merged)]

    def _turn_page(self) -> None:
        """Drops the records. Those that a later call depends on are written again."""
        self._page, self._used = self._page + 1, _NUMBER.size
        _NUMBER.pack_into(self._memory, 0, self._used)

    def _add(self, entry: Entry) -> None:
        unwritten, page = [entry], self._page
        for entry in unwritten:
            if entry.page != page:
                entry.page = page
                unwritten += entry.depends_on
                self._write(entry.record)

    def _write(self, record: Record) -> None:
        try:
            data = marshal.dumps(record)
        except ValueError:  # It takes no subclass of int, such as a size that the driver gave.
            data = marshal.dumps(json.loads(json.dumps(record)))
        end = self._used + _NUMBER.size + len(data)
        if end <= _SIZE:
            self._memory[self._used : end] = _NUMBER.pack(len(data)) + data
            self._used = end
            _NUMBER.pack_into(self._memory, 0, end)


def trace_of(records: list[Record], failing: Record | None, compared: Iterable[int] = ()) -> Record:
    """The last calls, the failing and compared ones, those that have not returned, and all that they need."""
    failing_id = failing["id"] if failing else None
    wanted = {failing_id, *compared, *(record["id"] for record in records[-_MOST_CALLS_IN_A_TRACE:])}
    for record in reversed(records):
        if record["id"] in wanted or "result" not in record:
            wanted.add(record["id"])
            wanted.update(record.get("needs", ()))
    calls = [record for record in records if record["id"] in wanted]
    rest = [record for record in records if record["id"] not in wanted]
    trace = {"version": TRACE_VERSION, "calls": calls, "failing": failing_id, "omitted": len(rest)}
    if 0 < len(rest) <= _MOST_PACKED_CALLS:
        # They are nearly all the turns of a loop, which pack well.
        trace["packed"] = base64.b64encode(zlib.compress(json.dumps(rest).encode(), 3)).decode()
    return trace
