"""Finds the DLL that a process dies or hangs in, with no compiler and no debugger, and opens no dialog.

The handlers are ctypes callbacks. If one hangs, the case's time limit ends the process, and what was
written by then is the report.
"""

import ctypes
import os
import signal
import threading
from collections.abc import Callable
from ctypes import c_int, c_size_t, c_uint32, c_void_p

from vkverdict.system.crash_reports import REPORT_SIZE, CrashReport, Location, read_report
from vkverdict.system.windows import dialogs, imports
from vkverdict.system.windows.dlls import THIS_PROCESS, address_of, kernel32, legacy_crt, ucrt
from vkverdict.system.windows.frames import Registers, callback_caller_frames, frames_of_thread, is_runtime
from vkverdict.system.windows.memory import SharedMemory
from vkverdict.system.windows.overflows import STACK_OVERFLOW, Overflows

_ACCESS_VIOLATION, _FAST_FAIL = 0xC0000005, 0xC0000409
_EXCEPTIONS = {
    0x40000015: "STATUS_FATAL_APP_EXIT",
    0x80000001: "STATUS_GUARD_PAGE_VIOLATION",
    0x80000002: "STATUS_DATATYPE_MISALIGNMENT",
    0x80000003: "STATUS_BREAKPOINT",
    _ACCESS_VIOLATION: "STATUS_ACCESS_VIOLATION",
    0xC0000006: "STATUS_IN_PAGE_ERROR",
    0xC0000008: "STATUS_INVALID_HANDLE",
    0xC000001D: "STATUS_ILLEGAL_INSTRUCTION",
    0xC0000094: "STATUS_INTEGER_DIVIDE_BY_ZERO",
    0xC0000096: "STATUS_PRIVILEGED_INSTRUCTION",
    STACK_OVERFLOW: "STATUS_STACK_OVERFLOW",
    0xC0000374: "STATUS_HEAP_CORRUPTION",
    _FAST_FAIL: "a fast fail (abort, or a failed security check)",
    0xC0000602: "STATUS_FAIL_FAST_EXCEPTION",
    0xE06D7363: "an uncaught C++ exception",
}
_ABORTED = 3
_FAST_FAIL_IS_AVAILABLE = 23
_POLL_MS = 500


class _Exception(ctypes.Structure):
    """EXCEPTION_RECORD, with the two parameters of an access violation."""

    _fields_ = (
        ("code", c_uint32),
        ("flags", c_uint32),
        ("nested_address_and_count", c_size_t * 3),
        ("is_write", c_size_t),
        ("touched", c_size_t),
    )


class CrashRecorder:
    """The child opens its parent's recorder by `name` and arms it. The parent reads it after a crash."""

    def __init__(self, name: str = "") -> None:
        self.memory = SharedMemory(REPORT_SIZE, name)

    def arm(self, describe_access: Callable[[int], str], this_thread: Callable[[], int | None]) -> None:
        self._describe_access, self._this_thread = describe_access, this_thread
        dialogs.forbid()
        self._overflows = Overflows()
        on_exception, on_abort, on_exit, on_exit_process, on_feature = self._handlers = (
            ctypes.WINFUNCTYPE(c_int, c_size_t)(self._on_exception),
            ctypes.CFUNCTYPE(None, c_int)(self._on_abort),
            ctypes.CFUNCTYPE(c_int)(self._on_exit),
            ctypes.WINFUNCTYPE(None, c_uint32)(self._on_exit_process),
            ctypes.WINFUNCTYPE(c_int, c_uint32)(self._on_feature_query),
        )
        kernel32.SetUnhandledExceptionFilter(on_exception)
        for runtime, at_exit in ((ucrt, "_crt_atexit"), (legacy_crt, "_onexit")):
            runtime.signal(int(signal.SIGABRT), on_abort)
            runtime[at_exit](on_exit)
        # A DLL with a runtime of its own knows nothing of those handlers.
        imports.REPLACEMENTS.update(
            ExitProcess=address_of(on_exit_process), IsProcessorFeaturePresent=address_of(on_feature)
        )
        watched = _request_for_report(os.getpid()), threading.get_native_id()
        threading.Thread(target=self._watch, args=watched, daemon=True).start()

    def read(self, exit_code: int | None) -> CrashReport:
        """`exit_code` is None for a child that hung, and was asked for its backtrace."""
        report = read_report(self.memory.bytes)
        is_exception = exit_code in _EXCEPTIONS or (exit_code or 0) >> 16 == 0xC000
        if exit_code and is_exception and not report.signal:
            report.signal = _name_of(exit_code)
        return report

    def _on_exception(self, pointers: int) -> int:
        record, context = (c_size_t * 2).from_address(pointers)
        exception = _Exception.from_address(record)
        try:
            report = CrashReport(_name_of(exception.code), thread=self._this_thread())
            if exception.code == _ACCESS_VIOLATION:
                report.access = self._describe_access(exception.touched)
            self._write(report, [])
            self._write(report, Registers(context).frames())
        finally:
            _end(exception.code)
        return 0

    def _on_abort(self, _: int) -> None:
        try:
            self._note_caller("SIGABRT")
        finally:
            _end(_ABORTED)

    def _on_exit(self) -> int:
        self._note_caller()
        return 0

    def _on_exit_process(self, code: int) -> None:
        self._note_caller()
        kernel32.ExitProcess(c_uint32(code))

    def _on_feature_query(self, feature: int) -> int:
        """Microsoft's runtime asks this just before a fast fail, which no handler sees."""
        if feature == _FAST_FAIL_IS_AVAILABLE:
            self._note_caller()
        return int(kernel32.IsProcessorFeaturePresent(feature))

    def _watch(self, request: int, main_thread: int) -> None:
        stuck, cause = main_thread, ""
        while kernel32.WaitForSingleObject(request, _POLL_MS):
            if pointers := self._overflows.exception_pointers.value:
                self._on_exception(pointers)
            if dialog := dialogs.find_open_dialog():
                os.write(2, f"{dialog.text}\n".encode(errors="replace"))
                stuck, cause = dialog.thread, "a message box, such as a failed assertion's"
                break
        try:
            if not read_report(self.memory.bytes).signal:
                report = CrashReport(cause, thread=0 if stuck == main_thread else None)
                self._write(report, [])
                self._write(report, frames_of_thread(stuck))
        finally:
            _end(_ABORTED)

    def _note_caller(self, cause: str = "") -> None:
        self._write(CrashReport(cause, thread=self._this_thread()), callback_caller_frames())

    def _write(self, report: CrashReport, frames: list[Location]) -> None:
        report.write(self.memory.bytes, frames, is_runtime)


def ask_for_report(process: int) -> None:
    request = _request_for_report(process)
    kernel32.SetEvent(request)
    kernel32.CloseHandle(request)


def _request_for_report(process: int) -> int:
    return int(kernel32.CreateEventW(None, True, False, f"vkverdict-report-{process}") or 0)


def _end(code: int) -> None:
    kernel32.TerminateProcess(c_void_p(THIS_PROCESS), code)


def _name_of(code: int) -> str:
    return _EXCEPTIONS.get(code, f"exception {code:#010x}")
