import pytest

from vkverdict.api import registry, vk
from vkverdict.api.c_types import c_type, ffi, function_type, structure_from_registry
from vkverdict.api.generate import table_text
from vkverdict.errors import SetupError


def test_the_table_is_current():
    assert table_text() == registry.TABLE.read_text(), "run python -m vkverdict.api.generate"


def test_structures_built_from_the_registry_match_the_headers():
    def shape(structure):
        return ffi.sizeof(structure), [field.offset for _, field in structure.fields]

    names = registry.names("struct") + registry.names("union")
    in_headers = [name for name in names if c_type(name) is not structure_from_registry(name)]
    assert 600 < len(in_headers) < len(names)
    assert [name for name in in_headers if shape(c_type(name)) != shape(structure_from_registry(name))] == []


def test_every_command_has_a_function_type():
    for name in registry.names("command"):
        assert len(function_type(name).args) == len(registry.command(name).parameters)


@pytest.mark.parametrize(
    ("needs", "holds"),
    [
        ("", True),
        ("a", True),
        ("x", False),
        ("a+x", False),
        ("x,a", True),
        ("a+(x,b)", True),
        ("(a+x),(b+y)", False),
    ],
)
def test_conditions(needs, holds):
    assert registry.satisfied(needs, {"a", "b"}) is holds


def test_constants_print_by_name():
    assert (vk.VK_INCOMPLETE, repr(vk.VK_INCOMPLETE), f"{vk.VK_INCOMPLETE!r}") == (
        5,
        "VK_INCOMPLETE",
        "VK_INCOMPLETE",
    )
    assert vk.VK_PRESENT_MODE_FIFO_LATEST_READY_EXT == vk.VK_PRESENT_MODE_FIFO_LATEST_READY_KHR
    with pytest.raises(AttributeError):
        vk.VK_NO_SUCH_THING  # noqa: B018


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_private_entry_that_is_cut_short_is_refused_with_its_line(tmp_path, encoding):
    (tmp_path / "registry.tsv").write_text('# ours\nvkCutACME ["command", "void", [\n', encoding)
    with pytest.raises(SetupError, match=r"registry\.tsv:2: expected"):
        registry.extend(tmp_path / "registry.tsv")
