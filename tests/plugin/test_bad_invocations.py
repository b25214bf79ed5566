"""Empty values, and errors that nobody foresaw: neither may end as 0 or 1."""

import pytest

from tests import rig
from tests.results.made_up_runs import case, command, run_of, saved
from vkverdict.cli.main import COMMANDS
from vkverdict.errors import SetupError
from vkverdict.plugin.config_file import complete_values
from vkverdict.plugin.options import OPTIONS

TEXTS = [option for option in OPTIONS if isinstance(option.default, str | tuple)]


@pytest.mark.parametrize("blank", ["", " \t"])
@pytest.mark.parametrize("option", TEXTS, ids=lambda option: option.name)
def test_no_option_may_be_empty(option, blank, tmp_path):
    with pytest.raises(SetupError, match=f"--{option.name} is empty"):
        complete_values({option.name: blank if option.default == "" else [blank]})
    if option.name != "config":
        (tmp_path / "gate.toml").write_text(f'{option.name} = "{blank}"')
        with pytest.raises(SetupError, match=f"gate.toml:1: {option.name} is empty"):
            complete_values({"config": str(tmp_path / "gate.toml")})


@pytest.mark.parametrize(
    "given", [{"platform": ["xcb,"]}, {"require": [",VK_KHR_display"]}, {"driver": "reference:"}]
)
def test_nor_may_a_part_of_one(given):
    with pytest.raises(SetupError, match="has an empty part"):
        complete_values(given)


def test_pytest_refuses_an_empty_driver():
    run = rig.run_suite("--driver", "")
    assert run.exit_code >= 2
    assert "--driver is empty" in run.stderr


def test_a_run_that_is_refused_leaves_no_earlier_report(tmp_path):
    saved(tmp_path, run_of(case("a")))
    run = rig.run_cli("run", "--report-dir", tmp_path, "-k", "")
    assert run.exit_code >= 2
    assert "-k is empty" in run.stderr
    assert not (tmp_path / "results.json").exists()


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "run"])
@pytest.mark.parametrize(
    ("words", "what"),
    [(["--driver", ""], "--driver"), (["--output= "], "--output"), (["x", ""], "an argument")],
)
def test_no_command_takes_an_empty_word(name, words, what, capsys):
    assert command(name, *words) == (255 if name == "bisect" else 2)
    assert f"{what} is empty" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (MemoryError(), 2, "out of memory"),
        (OSError(28, "No space"), 2, "No space"),
        (KeyError(7), 3, "a bug in"),
    ],
)
def test_an_unforeseen_error_is_no_verdict(monkeypatch, capsys, error, code, message):
    def fail(*_):
        raise error

    monkeypatch.setattr("vkverdict.cli.diff_command.main", fail)
    monkeypatch.setattr("vkverdict.cli.bisect_command.main", fail)
    assert (command("diff"), command("bisect")) == (code, 255)
    assert capsys.readouterr().err.count(message) == 2


def test_a_mistyped_option_is_told_in_the_commands_own_name(tmp_path):
    run = rig.run_cli("run", "--drivr=x", "--report-dir=out", cwd=tmp_path)
    assert "vkverdict run: error: unrecognized arguments: --drivr" in run.stderr
