"""A named change to a driver's behaviour: a fault, which breaks a rule, or an oddity, which breaks none."""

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
"""By command. None takes the command away."""
H = TypeVar("H", bound=Hook)


@dataclass(frozen=True)
class Injection:
    name: str
    summary: str
    breaks: str = ""
    """The start of the names of the cases that must catch it: `<command>.<rule>`. Empty for an oddity."""
    hooks: Hooks = field(default_factory=dict)
    layout: Layout | None = None
    """Replaces the reference driver's displays."""
    may_warn: bool = False
    """An oddity that is legal but worth a Warn."""
    hangs: bool = False
    reaches: tuple[str, ...] = ()
    """The cases worth trying it on, where its hooks alone would suggest many more. `*` is a wildcard."""


MACHINE = SimpleNamespace(card=None)
"""What the driver of this process sits on."""
KNOWN: dict[str, Injection] = {}
"""Those that `vkverdict selfcheck` tries."""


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
class Shape:
    """How hooks on commands of one shape are written. A function's docstring is its injection's summary."""

    hook: Callable[[str, Any, Inside | None], Hook]
    """Makes the hook of a command, or of an array `inside` the command's output, from such a function."""
    kinds: dict[str, Callable[..., Injection]] = field(default_factory=dict)

    def __call__(self, command: str, inside: Inside | None = None) -> Callable[[Hook], Hook]:
        return lambda function: wraps(function)(self.hook(command, function, inside))

    def fault(self, name: str, *commands: str, breaks: str, **details: Any) -> Callable[[H], H]:
        """`breaks` is a rule of the first command, or `<command>.<rule>`. `details` are as for `oddity`."""
        aim = breaks if breaks.startswith("vk") else f"{commands[0]}.{breaks}"
        return self.oddity(name, *commands, breaks=aim, **details)

    def oddity(
        self,
        name: str,
        *commands: str,
        inside: Inside | None = None,
        also: Hooks | None = None,
        **details: Any,
    ) -> Callable[[H], H]:
        """Hooks the commands with the function. `also` has further hooks, and `details` go to `Injection`."""

        def add(function: H) -> H:
            hooks = {command: self.hook(command, function, inside) for command in commands}
            register(Injection(name, function.__doc__ or "", hooks={**(also or {}), **hooks}, **details))
            return function

        return add

    def kind(self, breaks: str = "", **details: Any) -> Callable[[H], H]:
        """A fault, or with no rule an oddity, that fits every such command as `<command>.<function>`."""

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
        """Have `vkverdict selfcheck` try those kinds on the command."""
        for name in kinds:
            register(self.kinds[name](command, inside))


on_call = Shape(lambda _command, hook, _inside: hook)
fault, oddity = on_call.fault, on_call.oddity
