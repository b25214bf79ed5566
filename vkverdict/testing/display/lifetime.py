"""Things that an application may do, which must not harm the handle or name of a display or mode."""

import contextlib
from collections.abc import Iterator

from vkverdict.api.values import Text
from vkverdict.system import churn_heap, read_c_string, stack_range
from vkverdict.testing.comparisons import found_broken
from vkverdict.testing.contract.arrays import ArrayQuery
from vkverdict.testing.core.context import Context, Scope
from vkverdict.testing.core.instances import Instance
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.display.displays import DISPLAYS, MODES, PLANES, some_displays, some_scanouts
from vkverdict.testing.verbs import NO_VERDICT

_REPEATS = 70


def other_display_calls(context: Context, gpu: PhysicalDevice) -> Iterator[str]:
    """Yields a description after each action."""
    churn_heap()
    yield "after the application used the heap"
    displays = some_displays(gpu)
    ends = [(entry.display,) for entry in dict.fromkeys([displays[0], displays[-1]])]
    for first_form, targets in ((DISPLAYS, [()]), (PLANES, [()]), (MODES, ends)):
        for command in filter(gpu.has, (first_form, first_form.replace("KHR", "2KHR"))):
            for capacities, what in (((1,), "one element"), ((None, 256), "the whole list")):
                for arguments in targets:
                    _ask(ArrayQuery(gpu, command, arguments), capacities)
                churn_heap()
                yield f"after {command} was asked for {what}"
    # A driver may hand out names from a ring of buffers, or free old ones only now and then.
    _ask(ArrayQuery(gpu, DISPLAYS), (1,) * _REPEATS)
    yield f"after {DISPLAYS} was called {_REPEATS} times more"
    with contextlib.suppress(*NO_VERDICT):
        for scanout in some_scanouts(gpu):
            scanout.query.ask()
        yield "after the capabilities of the planes were asked for"
    scope = Scope()
    context.defer(scope.close)
    _ask(ArrayQuery(PhysicalDevice.of(Instance(gpu.instance.library, scope)), DISPLAYS), (256,))
    scope.close()
    churn_heap()
    yield "after another instance was created and destroyed"


def names_on_stack(names: list[Text]) -> list[str]:
    """The names that point into the stack. Such a name may look unchanged by chance."""
    found = [name for name in names if name.address in stack_range()]
    if found:
        found_broken("lasts", found[0])
    return [f'"{name}" at {name.address:#x}' for name in found]


def current_name(name: Text) -> str:
    """The text that is at the name's address now, in quotes."""
    now = Text(*read_c_string(name.address))
    if now != name:
        found_broken("lasts", name)
    return f'"{now}"' if now.raw or not now.problem else f"the name {now.problem}"


def _ask(query: ArrayQuery, capacities: tuple[int | None, ...]) -> None:
    for capacity in capacities if query.caller.dispatch.has(query.command) else ():
        query.ask(capacity)
