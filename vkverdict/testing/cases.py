"""Turns a test function and its catalogue entry into named cases."""

import inspect
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from vkverdict.catalogue.model import Requirement
from vkverdict.catalogue.pages import as_stated_for, find_requirement
from vkverdict.errors import SetupError
from vkverdict.testing.core.context import Context


@dataclass(frozen=True, slots=True)
class Case:
    name: str
    command: str
    requirement: Requirement
    platform: str
    variant: str
    fresh: bool
    """The case gets a new instance, on which no query has been made."""
    body: Callable[[Context], None]
    direct: bool = False
    """A loader would answer instead of the driver, so the case runs without a loader if possible."""
    needs: str = ""
    """A structure that the driver must support, in addition to the command."""


@dataclass
class Cases:
    """The value of a `test_` name in cts/ after it is decorated."""

    function: Callable[..., Any]
    cases: list[Case] = field(default_factory=list)

    def __post_init__(self) -> None:
        # Outside a suite, this makes pytest collect the test and fail it, instead of ignoring it.
        self.__wrapped__ = lambda: None

    def __call__(self) -> None:
        raise SetupError("this test runs only in a suite: `vkverdict run --suite DIR`, with it in DIR/cts.")


def requirement(
    requirement_id: str, *, fresh: bool = False, by_platform: Mapping[str, str] | None = None
) -> Callable[[Callable[..., None] | Cases], Cases]:
    """Makes a case for each command, platform and variant that the catalogue lists for the requirement.

    The test's parameters named `command`, `platform` and `variant` get those. Any other is made by the
    `provide` method of its annotated class. The decorator can be stacked. `by_platform` gives a command
    for each platform, in place of the catalogue's.
    """

    def decorate(test: Callable[..., None] | Cases) -> Cases:
        found = test if isinstance(test, Cases) else Cases(test)
        stated = find_requirement(requirement_id)
        commands = stated.commands or ((stated.page,) if stated.page.startswith("vk") else ())
        subjects = [(command, stated.platforms) for command in commands]
        if by_platform:
            subjects = [(command, (platform,)) for platform, command in by_platform.items()]
        if not subjects:
            raise SetupError(f"{requirement_id} needs `commands`, since its page is not a command's")
        for command, platforms in subjects:
            found.cases += cases_for(
                command, stated, platforms, fresh, partial(call_with_inputs, found.function)
            )
        return found

    return decorate


def cases_for(
    command: str,
    general: Requirement,
    platforms: Sequence[str],
    fresh: bool,
    body: Callable[[Context], None],
    subject: str = "",
    needs: str = "",
) -> list[Case]:
    """`subject` distinguishes the cases of a command that has several arrays."""
    stated = as_stated_for(command, general)
    stem = f"{command}.{stated.rule}.{subject}" if subject else f"{command}.{stated.rule}"
    make = partial(Case, command=command, requirement=stated, fresh=fresh, body=body, needs=needs)
    return [
        make(".".join(filter(None, (stem, platform, variant))), platform=platform, variant=variant)
        for platform, variant in itertools.product(platforms or [""], general.variants or [""])
    ]


def call_with_inputs(function: Callable[..., Any], context: Context, **given: Any) -> Any:
    named = {"command": context.command, "platform": context.platform, "variant": context.variant, **given}
    return function(
        *(named[name] if name in named else context.get(kind) for name, kind in _inputs(function))
    )


@cache
def _inputs(function: Callable[..., Any]) -> list[tuple[str, Any]]:
    return [
        (name, parameter.annotation) for name, parameter in inspect.signature(function).parameters.items()
    ]
