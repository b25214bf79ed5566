"""Runs reproducers on a driver with faults injected, which exists only inside a Python process.

A reproducer is built as a library, and its main() is called in a fork of this module's process. It gets
a minimal loader, whose only function forwards to the overlay.
"""

import ctypes
import json
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

from tests import rig
from vkverdict.api.c_types import ffi, function_type
from vkverdict.api.callbacks import as_c_function
from vkverdict.drivers.finding import find_drivers
from vkverdict.drivers.loading import EntryPoints, load_driver
from vkverdict.faults.model import MACHINE
from vkverdict.faults.overlay import Overlay, known_injections
from vkverdict.reference.commands.displays import card_of
from vkverdict.reference.driver import ReferenceDriver, load_commands
from vkverdict.reference.hardware import MASTER, OWNING_SERVER, role_of
from vkverdict.reference.layouts import find_layout

AS_LIBRARY = ("-shared", "-fPIC")
_ON_X_SERVERS = ("vkGetRandROutputDisplayEXT", "vkAcquireXlibDisplayEXT")
_ON_CARDS = ("vkGetDrmDisplayEXT", "vkAcquireDrmDisplayEXT")
_LOADER = """
void *(*next)(void *, const char *);
void *vkGetInstanceProcAddr(void *owner, const char *name) { return next(owner, name); }
"""


class FaultyDrivers:
    def __init__(self, folder, env=None):
        loader = folder / "loader.so"
        subprocess.run(["cc", *AS_LIBRARY, "-xc", "-", "-o", loader], input=_LOADER.encode(), check=True)
        (folder / "card").write_bytes(MASTER)
        self._process = subprocess.Popen(
            [sys.executable, "-m", "tests.repro.faulty_drivers", loader],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=rig.child_environment(env={"REPRO_DRM_DEVICE": folder / "card", **(env or {})}),
            text=True,
        )

    def run(self, program, inject=(), driver="reference", x_server=OWNING_SERVER):
        """`x_server` is the simulated X server that replaces the program's connection."""
        print(
            json.dumps([str(program), list(inject), driver, x_server]), file=self._process.stdin, flush=True
        )
        exit_code = int(self._process.stdout.readline())
        return rig.Run(exit_code, program.with_suffix(".out").read_text(errors="replace"), "")

    def close(self):
        self._process.communicate()


def _call_main(loader, program, inject, driver, x_server):
    overlay = Overlay(inject)
    if driver == "reference":
        reference = ReferenceDriver(overlay.layout or find_layout(""))
        own, MACHINE.card = EntryPoints("", (reference.get_instance_proc_addr,)), card_of(reference.state)
    else:
        own = load_driver(find_drivers(driver)[0], negotiate=True)

    def get_device_proc(real, device, name):
        return overlay.address_for(ffi.string(name).decode(), real(device, name))

    def create_device(instance, real, gpu, *rest):
        """A fault that fakes an extension needs this query to learn what the driver lacks."""
        command = b"vkEnumerateDeviceExtensionProperties"
        listing = ffi.cast(function_type(command.decode()), get_proc(instance, ffi.new("char[]", command)))
        listing(gpu, ffi.NULL, ffi.new("uint32_t *"), ffi.NULL)
        return real(gpu, *rest)

    def get_proc(owner, name):
        command = ffi.string(name).decode()
        address = overlay.address_for(command, own.resolve(owner, command))
        if command == "vkCreateDevice":
            return as_c_function(
                command, partial(create_device, owner, ffi.cast(function_type(command), address))
            )
        if command in _ON_X_SERVERS and address and driver == "reference":
            real, server = ffi.cast(function_type(command), address), ffi.cast("void *", x_server)
            return as_c_function(command, lambda gpu, _, *rest: real(gpu, server, *rest))
        if command in _ON_CARDS and address and driver == "reference":
            return as_c_function(command, partial(_on_card, ffi.cast(function_type(command), address)))
        if command != "vkGetDeviceProcAddr":
            return address
        real = ffi.cast("uintptr_t (*)(uintptr_t, char *)", address)
        return as_c_function(command, lambda *arguments: get_device_proc(real, *arguments))

    ctypes.c_void_p.in_dll(ctypes.CDLL(loader), "next").value = as_c_function(
        "vkGetInstanceProcAddr", get_proc
    )
    ctypes.CDLL(program).main(2, (ctypes.c_char_p * 3)(b"repro", loader.encode(), None))


def _on_card(real, gpu, descriptor, *rest):
    """Only the first descriptor of a card and its copies are master. Copies share a file offset."""
    os.lseek(next(filter(role_of, range(descriptor + 1)), descriptor), 1, os.SEEK_SET)
    is_guest = role_of(descriptor) and not os.lseek(descriptor, 0, os.SEEK_CUR)
    return real(gpu, MACHINE.card.open_again() if is_guest else descriptor, *rest)


def _serve(loader):
    known_injections()
    load_commands()
    for line in sys.stdin:
        program, *choices = json.loads(line)
        if not (child := os.fork()):
            with Path(program).with_suffix(".out").open("w") as output:
                os.dup2(output.fileno(), 1)
                os.dup2(output.fileno(), 2)
            signal.alarm(60)
            try:
                _call_main(loader, program, *choices)
            except BaseException:
                sys.excepthook(*sys.exc_info())
            os._exit(70)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    _serve(sys.argv[1])
