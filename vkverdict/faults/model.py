"""A named change to a driver's behaviour: a fault, which breaks a rule, or an oddity, which breaks none."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, TypeVar

from vkverdict.reference.layouts import Layout

Hook = Callable[..., Any]
"""Gets the driver's own function, then the command's C arguments."""
H = TypeVar("H", bound=Hook)


@dataclass(frozen=True)
class Injection:
    name: str
    summary: str
    breaks: str = ""
    """The start of the names of the cases that must catch it: `<command>.<rule>`. Empty for an oddity."""
    hooks: Mapping[str, Hook | None] = field(default_factory=dict)
    """By command. None takes the command away."""
    layout: Layout | None = None
    """Replaces the reference driver's displays."""
    may_warn: bool = False
    """An oddity that is legal but worth a Warn."""
    hangs: bool = False


MACHINE = SimpleNamespace(card=None)
"""What the driver of this process sits on."""
KNOWN: dict[str, Injection] = {}
"""Those that `vkverdict selfcheck` tries."""


def register(injection: Injection) -> None:
    if injection.name in KNOWN:
        raise ValueError(f"two injections are named {injection.name}")
    KNOWN[injection.name] = injection


def register_absent(*commands: str) -> None:
    summary = "The extension is advertised, but the command is absent."
    for command in commands:
        register(Injection(f"{command}.absent", summary, f"{command}.command-is-provided", {command: None}))


def fault(
    name: str, *commands: str, breaks: str, hangs: bool = False, also: Mapping[str, Hook] | None = None
) -> Callable[[H], H]:
    """Decorates a hook on those commands. Its docstring is the summary, and `also` has any further hooks.

    `breaks` is a rule of the first command, or `<command>.<rule>`.
    """
    aim = breaks if breaks.startswith("vk") else f"{commands[0]}.{breaks}"
    return _registering(name, commands, also or {}, breaks=aim, hangs=hangs)


def oddity(
    name: str, *commands: str, may_warn: bool = False, also: Mapping[str, Hook] | None = None
) -> Callable[[H], H]:
    return _registering(name, commands, also or {}, may_warn=may_warn)


def _registering(
    name: str, commands: tuple[str, ...], also: Mapping[str, Hook], **details: Any
) -> Callable[[H], H]:
    def add(hook: H) -> H:
        hooks: dict[str, Hook] = {**also, **dict.fromkeys(commands, hook)}
        register(Injection(name, hook.__doc__ or "", hooks=hooks, **details))
        return hook

    return add
