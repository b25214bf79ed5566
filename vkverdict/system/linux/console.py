"""The machine's monitors and its terminal, from outside any driver."""

import os
import select
from contextlib import ExitStack, suppress
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.system.linux.libdrm import Libdrm

CARDS, PCI_DEVICES = Path("/dev/dri"), Path("/sys/bus/pci/devices")


def is_boot_gpu(pci_address: str) -> bool:
    """Whether the firmware put its screen on the GPU at an address such as 0000:01:00.0."""
    with suppress(OSError):
        return (PCI_DEVICES / pci_address / "boot_vga").read_text().strip() == "1"
    return False


def cards_kept_open() -> ExitStack:
    """Opens every card that may be opened, and leaves it to the next process to be its master."""
    cards = ExitStack()
    for path in CARDS.glob("card*"):
        with suppress(OSError, SetupError):
            drm, descriptor = Libdrm(), os.open(path, os.O_RDWR | os.O_NOCTTY)
            if drm.functions.drmIsMaster(descriptor) and drm.functions.drmDropMaster(descriptor):
                os.close(descriptor)
            else:
                cards.callback(os.close, descriptor)
    return cards


def ask_at_terminal(question: str, seconds: float) -> str:
    """The answer. Empty if none comes in time, or this is no foreground job of a terminal."""
    with suppress(OSError), open("/dev/tty", "r+b", buffering=0) as terminal:
        if os.tcgetpgrp(terminal.fileno()) == os.getpgrp():
            terminal.write(question.encode())
            if select.select([terminal], [], [], seconds)[0]:
                return terminal.read(1024).decode(errors="replace").strip()
            terminal.write(b"\n")
    return ""
