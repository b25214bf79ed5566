"""A record of the current case's calls, in shared memory that survives a crash of the calling process.

docs/development/traces.md gives the format of a record.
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
from typing import Any, Protocol

from vkverdict.system import SharedMemory

LOADING, LEAVING = "loading the driver", "leaving the process, which runs the libraries' destructors"
Record = dict[str, Any]
_NUMBER = struct.Struct("I")
_SIZE = 1 << 26
_MAX_CALLS_IN_A_TRACE = 400
_MAX_PACKED_CALLS = 50_000
TRACE_VERSION = 2


class DisabledCallError(Exception):
    """The call was not made, because the command has hung repeatedly."""


@dataclass(eq=False, slots=True)
class JournalEntry:
    record: Record
    depends_on: list["JournalEntry"]
    capacity_and_total: tuple[int, int | None] | None = None
    """For a count/array call: its capacity, and the length of the whole list if the case knew it."""
    generation: int = 0
    """The journal's generation when this entry was last written."""
    is_noticed: bool = False
    """The case has recognised the call's error, or has judged the call."""


class Watcher(Protocol):
    """Sees every call and event, on the thread that makes it."""

    def before_event(self, name: str, details: Record) -> None: ...
    def before_call(self, command: str, arguments: tuple[Any, ...]) -> None: ...
    def after_call(self, call: Any, arguments: tuple[Any, ...]) -> None: ...


class Journal:
    """Any thread may record its calls."""

    def __init__(self, name: str = "") -> None:
        self.shared = SharedMemory(_SIZE, name)
        self._memory = self.shared.bytes
        self._last_id, self._generation, self._lock = 0, 0, threading.Lock()
        self.disabled_commands: Container[str] = ()
        self.halted_at = ""
        """The disabled command that left work half done, so that no later call is valid."""
        self._latest: dict[int, JournalEntry] = {}
        self._resolving: set[int] = set()
        self.watcher: Watcher | None = None
        self.clear()

    def clear(self) -> None:
        self._threads = {threading.get_ident(): 0}
        self.returned: set[str] = set()
        """The commands that have returned since the journal was cleared."""
        self._first_id = self._last_id
        self._drop_records()

    @property
    def calls(self) -> int:
        """The number of calls since the journal was cleared."""
        return self._last_id - self._first_id

    @property
    def size(self) -> int:
        """Any process may read it. It changes whenever a call begins or ends."""
        return int(_NUMBER.unpack_from(self._memory)[0])

    @property
    def has_threads(self) -> bool:
        """Whether a thread other than the case's has made a call."""
        return len(self._threads) > 1

    def begin(self, record: Record, depends_on: list[JournalEntry]) -> JournalEntry:
        """Records a call, together with the earlier calls that returned its handles."""
        if (command := self.halted_at or record.get("command", "")) in self.disabled_commands:
            self.halted_at = "" if command.startswith("vkCreate") else command
            raise DisabledCallError(command)
        record["needs"] = sorted({entry.record["id"] for entry in depends_on})
        entry, ident = JournalEntry(record, depends_on), threading.get_ident()
        with self._lock:
            record["id"] = self._last_id = self._last_id + 1
            if thread := self._threads.setdefault(ident, len(self._threads)):
                record["thread"] = thread
            if self._used > _SIZE // 2:
                self._drop_records()
            self._add(entry)
        self._latest[ident] = entry
        return entry

    def end(self, entry: JournalEntry, result: int | None, gave: dict[str, int] | None = None) -> None:
        """`gave` holds the counts and indices that the call wrote."""
        record = entry.record
        ending: Record = {"id": record["id"], "result": result}
        if gave:
            ending["gave"] = gave
        with self._lock:
            if self._last_id != record["id"]:
                ending["until"] = self._last_id
            record.update(ending)
            # A thread of an earlier case may finish its call only now.
            if entry.generation == self._generation:
                self.returned.add(record.get("command", ""))
                self._write(ending)

    def call_in_progress(self, thread_ident: int) -> JournalEntry | None:
        entry = self._latest.get(thread_ident)
        return entry if entry and "command" in entry.record and "result" not in entry.record else None

    @contextlib.contextmanager
    def resolving(self) -> Iterator[None]:
        """Marks the look-up of a command's address, which is the one call that has no record."""
        self._resolving.add(ident := threading.get_ident())
        try:
            yield
        finally:
            self._resolving.discard(ident)

    def is_resolving(self) -> bool:
        return threading.get_ident() in self._resolving

    def add_earlier_call(self, entry: JournalEntry) -> None:
        """Records a call of an earlier case, because the current case has checked its answer."""
        with self._lock:
            self._add(entry)

    def this_thread(self) -> int | None:
        """The thread's number in the records: 0 for the case's thread, None if it has made no call."""
        return self._threads.get(threading.get_ident())

    @contextlib.contextmanager
    def event(self, name: str, **details: Any) -> Iterator[None]:
        """Records work outside Vulkan, such as resizing a window."""
        if self.watcher:
            self.watcher.before_event(name, details)
        entry = self.begin({"event": name, **details}, [])
        try:
            yield
        finally:
            self.end(entry, None)

    def records(self) -> list[Record]:
        """The records in time order. A record without a result is a call that has not returned."""
        merged: dict[int, Record] = {}
        # A driver's stray write can corrupt this memory too.
        with contextlib.suppress(ValueError, EOFError, TypeError, KeyError, struct.error):
            offset, (used,) = _NUMBER.size, _NUMBER.unpack_from(self._memory)
            while offset < used:
                start = offset + _NUMBER.size
                offset = start + _NUMBER.unpack_from(self._memory, offset)[0]
                record = marshal.loads(self._memory[start:offset])
                merged.setdefault(record["id"], {}).update(record)
        return [merged[key] for key in sorted(merged)]

    def _drop_records(self) -> None:
        """Starts a new generation. The records that a later call depends on are written again."""
        self._generation, self._used = self._generation + 1, _NUMBER.size
        _NUMBER.pack_into(self._memory, 0, self._used)

    def _add(self, entry: JournalEntry) -> None:
        unwritten = [entry]
        for entry in unwritten:
            if entry.generation != self._generation:
                entry.generation = self._generation
                unwritten += entry.depends_on
                self._write(entry.record)

    def _write(self, record: Record) -> None:
        try:
            data = marshal.dumps(record)
        except ValueError:  # marshal rejects subclasses of int, such as a size that the driver returned.
            data = marshal.dumps(json.loads(json.dumps(record)))
        end = self._used + _NUMBER.size + len(data)
        if end <= _SIZE:
            self._memory[self._used : end] = _NUMBER.pack(len(data)) + data
            self._used = end
            _NUMBER.pack_into(self._memory, 0, end)


def trace_of(records: list[Record], failing: Record | None, compared: Iterable[int] = ()) -> Record:
    """The last calls, the failing and compared ones, those that have not returned, and all that they need."""
    failing_id = failing["id"] if failing else None
    wanted = {failing_id, *compared, *(record["id"] for record in records[-_MAX_CALLS_IN_A_TRACE:])}
    for record in reversed(records):
        if record["id"] in wanted or "result" not in record:
            wanted.add(record["id"])
            wanted.update(record.get("needs", ()))
    calls = [record for record in records if record["id"] in wanted]
    rest = [record for record in records if record["id"] not in wanted]
    trace = {"version": TRACE_VERSION, "calls": calls, "failing": failing_id, "omitted": len(rest)}
    if 0 < len(rest) <= _MAX_PACKED_CALLS:
        # These are mostly loop iterations, which compress well.
        trace["packed"] = base64.b64encode(zlib.compress(json.dumps(rest).encode(), 3)).decode()
    return trace
