import pytest

from vkverdict.errors import SetupError
from vkverdict.plugin.config_file import complete_values


@pytest.fixture
def file(tmp_path):
    return tmp_path / "gate.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_line_replaces_values_and_adds_to_lists(file, tmp_path, encoding):
    text = (
        'driver = "build/icd.json"\n\n  baseline = "a.csv"\nretries = 2\nSTRICT_WARNINGS = true\ndevice = 1\n'
    )
    file.write_text(text + 'case = ["x"]\ncase-timeout = 5\nloader = "none"', encoding, newline="\r\n")
    values = complete_values({"config": str(file), "retries": 0, "baseline": ["auto"], "case": ["y"]})
    expected = {
        "driver": str(tmp_path / "build/icd.json"),
        "baseline": [str(tmp_path / "a.csv"), "auto"],
        "retries": 0,
        "strict-warnings": True,
        "device": "1",
        "case": ["y"],
        "case-timeout": 5.0,
        "loader": "none",
        "repeat": 1,
    }
    assert {name: values[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("driver = lavapipe", "this is not TOML"),
        ("retries = 2", "this is not TOML"),
        ("RETRIES = 2", "retries is set twice"),
        ('basline = "x"', ".*Did you mean baseline"),
        ("[vkverdict]", ".*under no"),
        ('validation = "false"', "validation takes true or false"),
        ("repeat = true", "repeat takes a whole number"),
        ("repeat = 0", "repeat 0 is too few"),
        ("skips = [1]", "skips takes text"),
        ("case-timeout = nan", "case-timeout nan is no time"),
    ],
)
def test_a_bad_line_is_named(file, line, message):
    file.write_text(f"retries = 1\n{line}\n")
    with pytest.raises(SetupError, match=f"gate.toml:2: {message}"):
        complete_values({"config": str(file)})


@pytest.mark.parametrize("given", [{"retries": -1}, {"config": "absent"}])
def test_a_bad_option_is_refused(given):
    with pytest.raises(SetupError, match=next(iter(given))):
        complete_values(given)
