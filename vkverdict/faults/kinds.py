"""Faults and oddities that fit every command of one shape. On a command, one is named `<command>.<kind>`."""

from collections.abc import Callable, Iterable
from typing import Any

from vkverdict.faults.model import H, Hook, Injection, register
from vkverdict.testing.contract.arrays import Inside


class Kinds(dict[str, Callable[..., Injection]]):
    """By name. Each makes the injection for a command, or for an array `inside` the command's output."""

    def __init__(self, make_hook: Callable[[str, Any, Inside | None], Hook]) -> None:
        self._make_hook = make_hook

    def kind(self, breaks: str = "", *, may_warn: bool = False, hangs: bool = False) -> Callable[[H], H]:
        """The function's name is the kind's. With no rule that it breaks, it is an oddity."""

        def add(function: H) -> H:
            name = function.__name__.replace("_", "-")

            def injection(command: str, inside: Inside | None = None) -> Injection:
                member, summary = f".{inside.name}" if inside else "", function.__doc__ or ""
                rule = breaks and f"{command}.{breaks}{member}"
                hooks = {command: self._make_hook(command, function, inside)}
                return Injection(f"{command}{member}.{name}", summary, rule, hooks, None, may_warn, hangs)

            self[name] = injection
            return function

        return add

    def register(self, command: str, names: Iterable[str], inside: Inside | None = None) -> None:
        """Have `vkverdict selfcheck` try those kinds on the command."""
        for name in names:
            register(self[name](command, inside))
