"""Puts injected hooks between the suite and the driver's function pointers."""

import difflib
import importlib
import pkgutil
from collections.abc import Sequence
from functools import cache, partial

from vkverdict.api import registry
from vkverdict.api.c_types import ffi, function_type
from vkverdict.api.callbacks import as_c_function
from vkverdict.errors import SetupError
from vkverdict.faults import catalogue
from vkverdict.faults.model import KNOWN, Injection
from vkverdict.faults.raw_query import on_array
from vkverdict.testing.contract.arrays import array_fields


@cache
def known_injections() -> dict[str, Injection]:
    for module in pkgutil.iter_modules(catalogue.__path__):
        importlib.import_module(f"{catalogue.__name__}.{module.name}")
    return KNOWN


def find_injection(name: str) -> Injection:
    if name in known_injections():
        return KNOWN[name]
    command, _, kind = name.partition(".")
    if kind in on_array.kinds and registry.kind(command) == "command" and array_fields(command)[1]:
        return on_array.kinds[kind](command)
    nearest = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(name, KNOWN, 1))
    raise SetupError(
        f"no fault or legal variation is named {name!r}.{nearest} `vkverdict selfcheck --list` lists them."
    )


class Overlay:
    def __init__(self, names: Sequence[str]) -> None:
        self._injections = [find_injection(name) for name in names]
        self.layout = next((one.layout for one in self._injections if one.layout), None)
        self._addresses: dict[tuple[str, int], int] = {}

    def address_for(self, command: str, address: int) -> int:
        if (command, address) not in self._addresses:
            self._addresses[command, address] = self._hooked(command, address)
        return self._addresses[command, address]

    def _hooked(self, command: str, address: int) -> int:
        for injection in self._injections:
            if address and command in injection.hooks:
                hook, real = injection.hooks[command], ffi.cast(function_type(command), address)
                address = as_c_function(command, partial(hook, real)) if hook else 0
        return address
