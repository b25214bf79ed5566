"""The system's DLLs, with the prototypes that ctypes cannot guess."""

import ctypes
from ctypes import c_int, c_size_t, c_uint32, c_void_p, c_wchar_p
from typing import Any

kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
ntdll = ctypes.WinDLL("ntdll")
ucrt = ctypes.CDLL("ucrtbase")
legacy_crt = ctypes.CDLL("msvcrt")
"""The C runtime of the DLLs that MinGW builds."""

THIS_PROCESS = -1


def declare(dll: ctypes.CDLL, name: str, returns: Any, *parameters: Any) -> None:
    function = getattr(dll, name)
    function.restype, function.argtypes = returns, parameters


def checked(result: int | None) -> int:
    """For a function of kernel32 that fails with 0."""
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result


def address_of(function: Any) -> int:
    return ctypes.cast(function, c_void_p).value or 0


declare(kernel32, "AssignProcessToJobObject", c_int, c_void_p, c_void_p)
declare(kernel32, "CloseHandle", c_int, c_void_p)
declare(kernel32, "CreateEventW", c_void_p, c_void_p, c_int, c_int, c_wchar_p)
declare(
    kernel32,
    "CreateFileW",
    ctypes.c_ssize_t,
    c_wchar_p,
    c_uint32,
    c_uint32,
    c_void_p,
    c_uint32,
    c_uint32,
    c_void_p,
)
declare(kernel32, "CreateJobObjectW", c_void_p, c_void_p, c_wchar_p)
declare(kernel32, "GetModuleFileNameW", c_uint32, c_void_p, c_wchar_p, c_uint32)
declare(kernel32, "GetModuleHandleW", c_void_p, c_wchar_p)
declare(kernel32, "GetProcessAffinityMask", c_int, c_void_p, c_void_p, c_void_p)
declare(kernel32, "GetProcessHeap", c_void_p)
declare(kernel32, "GetThreadContext", c_int, c_void_p, c_void_p)
declare(kernel32, "LoadLibraryExW", c_void_p, c_wchar_p, c_void_p, c_uint32)
declare(kernel32, "OpenThread", c_void_p, c_uint32, c_int, c_uint32)
declare(kernel32, "SetEvent", c_int, c_void_p)
declare(kernel32, "SetInformationJobObject", c_int, c_void_p, c_int, c_void_p, c_uint32)
declare(kernel32, "SuspendThread", c_int, c_void_p)
declare(kernel32, "TerminateJobObject", c_int, c_void_p, c_uint32)
declare(kernel32, "TerminateProcess", c_int, c_void_p, c_uint32)
declare(kernel32, "VirtualAlloc", c_void_p, c_void_p, c_size_t, c_uint32, c_uint32)
declare(kernel32, "VirtualFree", c_int, c_void_p, c_size_t, c_uint32)
declare(kernel32, "VirtualProtect", c_int, c_void_p, c_size_t, c_uint32, c_void_p)
declare(kernel32, "VirtualQuery", c_size_t, c_void_p, c_void_p, c_size_t)
declare(kernel32, "WaitForSingleObject", c_uint32, c_void_p, c_uint32)
declare(ntdll, "RtlLookupFunctionEntry", c_void_p, c_size_t, c_void_p, c_void_p)
declare(ntdll, "RtlPcToFileHeader", c_void_p, c_void_p, c_void_p)
declare(ntdll, "RtlVirtualUnwind", c_void_p, c_uint32, c_size_t, c_size_t, *[c_void_p] * 5)
declare(ucrt, "__acrt_iob_func", c_void_p, c_uint32)
declare(ucrt, "free", None, c_void_p)
declare(ucrt, "malloc", c_void_p, c_size_t)
declare(legacy_crt, "__iob_func", c_void_p)
for runtime in (ucrt, legacy_crt):
    declare(runtime, "_get_heap_handle", c_void_p)
    declare(runtime, "setvbuf", c_int, c_void_p, c_void_p, c_int, c_size_t)
