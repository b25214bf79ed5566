"""The C library, with the prototypes that ctypes cannot guess."""

import ctypes
from ctypes import c_int, c_size_t, c_ssize_t, c_void_p

libc = ctypes.CDLL(None, use_errno=True)
libc.mprotect.argtypes = [c_void_p, c_size_t, c_int]
libc.write.argtypes = [c_int, c_void_p, c_size_t]
libc.write.restype = c_ssize_t
libc.malloc.argtypes = [c_size_t]
libc.malloc.restype = c_void_p
libc.free.argtypes = [c_void_p]
libc.dladdr.argtypes = [c_void_p, c_void_p]
libc.setvbuf.argtypes = [c_void_p, c_void_p, c_int, c_size_t]
