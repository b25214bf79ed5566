"""The reference driver's one entry point."""

import importlib
import pkgutil
from functools import cache, partial
from typing import Any

from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import as_c_function
from vkverdict.reference import commands
from vkverdict.reference.layouts import Layout
from vkverdict.reference.table import COMMANDS, State


@cache
def load_commands() -> None:
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")


class ReferenceDriver:
    def __init__(self, layout: Layout) -> None:
        load_commands()
        self.state = State(layout)
        self.get_instance_proc_addr = as_c_function("vkGetInstanceProcAddr", self._get_proc)
        self._addresses = dict.fromkeys(
            ["vkGetInstanceProcAddr", "vkGetDeviceProcAddr"], self.get_instance_proc_addr
        )

    def _get_proc(self, _owner: int, name: Any) -> int:
        command = ffi.string(name).decode()
        if command not in self._addresses and command in COMMANDS:
            answer = partial(COMMANDS[command], self.state)
            self._addresses[command] = as_c_function(command, lambda *arguments: answer(*arguments) or 0)
        return self._addresses.get(command, 0)
