"""What holds for every allocation callback: it comes inside a call, on the thread that made the call."""

import threading

from vkverdict.api.dispatch import Call
from vkverdict.api.journal import JournalEntry
from vkverdict.testing.invariants.model import Model


class CallbackWatch:
    """Watches one allocator. A breach is named for the callback, and for the call that first used it.

    So a defect of a device's threads, once it is in a baseline, does not hide one of a swapchain's.
    """

    def __init__(self, key: int) -> None:
        self._key = key
        self._first_call: JournalEntry | None = None
        self._strays: dict[str, bool] = {}
        """By callback, whether it came on a thread of the driver's. Kept until there is a first call."""

    def called(self, callback: str, was_refused: bool = False) -> None:
        if not (model := Model.current):
            return
        if call := model.journal.call_in_progress(threading.get_ident()):
            self._first_call = self._first_call or call
            call.is_noticed |= was_refused  # Its error has a cause.
        elif not model.journal.is_resolving():
            self._strays[callback] = model.journal.this_thread() is None
        for name in list(self._strays) if self._first_call else ():
            self._report(model, name, self._strays.pop(name, True))

    def _report(self, model: Model, callback: str, is_foreign: bool) -> None:
        entry = self._first_call
        assert entry
        # A program can only tell whether all callbacks come on one thread.
        can_tell = is_foreign and not model.journal.has_threads
        model.found(
            "PFN_vkAllocationFunction.callbacks-stay-in-the-call",
            Call(entry.record["command"], None, {}, entry),
            "callbacks only inside a call, on its thread",
            f"pfn{callback} was called " + ("on a thread of the driver's" if is_foreign else "between calls"),
            ("==", ("strays", self._key), 0) if can_tell else (),
            variant=callback.lower(),
            note="the callback came later",
        )
