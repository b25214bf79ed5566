import pytest

from vkverdict.catalogue import pages
from vkverdict.errors import SetupError


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "ROOTS", [tmp_path])
    (tmp_path / "cases").mkdir()

    def load_text(text, encoding="utf-8"):
        (tmp_path / "cases/vkExample.toml").write_text(text, encoding)
        return pages.load_page("vkExample")

    return load_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_defaults_and_all_platforms(load, encoding):
    page = load('[requirement.a]\nstatement = "S."\nplatforms = ["all", "surfaceless"]', encoding)
    stated = page.requirements["a"]
    assert (stated.id, stated.level, stated.binds) == ("vkExample.a", "must", "implementation")
    assert stated.platforms == ("xcb", "xlib", "wayland", "win32", "headless", "display", "surfaceless")
    assert stated.link.endswith("/vkExample.html")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("[requirement.a", "line 1|end of document"),
        ("[requirement.a]", "statement"),
        ('[requirement.a]\nstatement = "S."\nlevle = "must"', "levle"),
        ('[requirement.a]\nstatement = "S."\nlevel = "shall"', "level must be one of"),
        ('[requirement.a]\nstatement = "S."\nplatforms = ["android"]', "unknown platform 'android'"),
        ('[requirement.a]\nstatement = "S."\nvariants = ["a b"]', "only letters"),
        ('[requirement.a]\nstatement = "S."\ncommands = ["vk A"]', "only letters"),
        ('[requirement.a]\nstatement = "S."\nvariants = "big"', "variants takes a list"),
        ("[requirement.a]\nstatement = 3", "statement takes text"),
        ('[requirement.a]\nrestates = "vkExample.b"', "another page"),
    ],
)
def test_a_bad_page_names_its_file_and_the_problem(load, text, problem):
    with pytest.raises(SetupError, match=f"vkExample.toml: .*({problem})"):
        load(text)
