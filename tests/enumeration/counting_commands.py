"""Every place where the registry has a driver fill an array whose length the application gives."""

from vkverdict.api import registry
from vkverdict.testing.contract.arrays import array_fields


def counting_commands() -> list[str]:
    """The commands with a count or size that is both an input and an output, aliases included."""
    return [name for name in registry.names("command") if array_fields(name)[1]]


def arrays_in_outputs() -> list[str]:
    """`Structure.member` for each array in a structure that a command writes, at any depth."""
    parameters = (field for name in registry.names("command") for field in registry.command(name).parameters)
    pending = [field.type for field in parameters if field.pointers and not field.const]
    seen, found = set(), []
    while pending:
        name = registry.canonical(pending.pop())
        if name not in seen and registry.kind(name) == "struct":
            seen.add(name)
            structure = registry.structure(name)
            writable = [member for member in structure.members if not member.const]
            pending += [*structure.extended_by, *(member.type for member in writable)]
            found += [f"{name}.{member.name}" for member in writable if member.pointers and member.length]
    return sorted(found)
