"""A named change to a driver's behaviour: a fault, which breaks a rule, or a legal variation."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from types import SimpleNamespace
from typing import Any, TypeVar

from vkverdict.reference.layouts import Layout
from vkverdict.testing.contract.arrays import Inside

Hook = Callable[..., Any]
"""Gets the driver's own function, then the command's C arguments."""
Hooks = Mapping[str, Hook | None]
"""By command. None removes the command."""
H = TypeVar("H", bound=Hook)


@dataclass(frozen=True)
class Injection:
    name: str
    summary: str
    breaks: str = ""
    """`<command>.<rule>`: the prefix of the cases that must catch a fault. Empty for a legal variation."""
    hooks: Hooks = field(default_factory=dict)
    layout: Layout | None = None
    """Replaces the reference driver's displays."""
    may_warn: bool = False
    """For a legal variation: a Warn is not a false alarm. For a fault: a Warn catches it, even on a must."""
    hangs: bool = False
    reaches: tuple[str, ...] = ()
    """Limits the cases that selfcheck runs, where the hooks would select too many. `*` is a wildcard."""
    met_in: str = ""
    """For a fault that only the model catches: the prefix of some cases of another rule that meet it."""


MACHINE = SimpleNamespace(card=None)
"""The hardware under the driver of this process."""
KNOWN: dict[str, Injection] = {}
"""The injections that `vkverdict selfcheck` runs."""


def register(injection: Injection) -> None:
    if injection.name in KNOWN:
        raise ValueError(f"two injections are named {injection.name}")
    KNOWN[injection.name] = injection


def register_absent(*commands: str, also: Hooks | None = None, **details: Any) -> None:
    summary = "The extension is advertised, but the command is absent."
    for command in commands:
        rule, hooks = f"{command}.command-is-provided", {**(also or {}), command: None}
        register(Injection(f"{command}.absent", summary, rule, hooks, **details))


@dataclass(frozen=True)
class HookFactory:
    """Makes hooks for one type of command. The docstring of a decorated function is its summary."""

    hook: Callable[[str, Any, Inside | None], Hook]
    """Makes the hook of a command, or of an array `inside` the command's output, from a function."""
    kinds: dict[str, Callable[..., Injection]] = field(default_factory=dict)

    def __call__(self, command: str, inside: Inside | None = None) -> Callable[[Hook], Hook]:
        return lambda function: wraps(function)(self.hook(command, function, inside))

    def fault(self, name: str, *commands: str, breaks: str, **details: Any) -> Callable[[H], H]:
        """`breaks` is a rule of the first command, or `<command>.<rule>`. `details` are as for `oddity`."""
        rule = breaks if breaks.startswith("vk") else f"{commands[0]}.{breaks}"
        return self.oddity(name, *commands, breaks=rule, **details)

    def oddity(
        self,
        name: str,
        *commands: str,
        inside: Inside | None = None,
        also: Hooks | None = None,
        **details: Any,
    ) -> Callable[[H], H]:
        """Registers a legal variation. `also` has more hooks, and `details` go to `Injection`."""

        def add(function: H) -> H:
            hooks = {command: self.hook(command, function, inside) for command in commands}
            register(Injection(name, function.__doc__ or "", hooks={**(also or {}), **hooks}, **details))
            return function

        return add

    def kind(self, breaks: str = "", **details: Any) -> Callable[[H], H]:
        """A template for a fault or, with no rule, a legal variation, named `<command>.<function>`."""

        def add(function: H) -> H:
            name = function.__name__.replace("_", "-")

            def injection(command: str, inside: Inside | None = None) -> Injection:
                member, summary = f".{inside.name}" if inside else "", function.__doc__ or ""
                rule = breaks and f"{command}.{breaks}{member}"
                hooks = {command: self.hook(command, function, inside)}
                return Injection(f"{command}{member}.{name}", summary, rule, hooks, **details)

            self.kinds[name] = injection
            return function

        return add

    def register(self, command: str, kinds: Iterable[str], inside: Inside | None = None) -> None:
        """Registers those templates for the command, so that `vkverdict selfcheck` runs them."""
        for name in kinds:
            register(self.kinds[name](command, inside))


on_call = HookFactory(lambda _command, hook, _inside: hook)
fault, oddity = on_call.fault, on_call.oddity
