"""Baselines and lists: reading them as people save them, and refreshing them."""

import pytest

from tests.results.made_up_runs import case, command, identity, run_of, run_with_every_status, saved
from vkverdict import paths
from vkverdict.errors import SetupError
from vkverdict.gate.baseline import read_baselines
from vkverdict.gate.patterns import first_match, read_patterns
from vkverdict.gate.shipped import baseline_name, shipped_baseline

CLEAN = "# Heading\n\n# Bug 1, café\n# still open\nvkA.x,Fail\nvkA.y,Crash\n\nvkB.z,Timeout\n"
MEANING = {
    "vkA.x": ("Fail", "Bug 1, café still open"),
    "vkA.y": ("Crash", "Bug 1, café still open"),
    "vkB.z": ("Timeout", ""),
}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "known.csv"


def meaning(*files):
    return {name: (entry.expects, entry.reason) for name, entry in read_baselines(files).items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(file, encoding, newline):
    file.write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    assert meaning(file) == MEANING
    file.write_bytes(f"# why{newline}{newline}  ^vkA\\.x$  # why{newline}".encode(encoding))
    patterns = read_patterns([file], "skips list")
    assert first_match(patterns, "vkA.x").place == f"{file}:3"
    assert not first_match(patterns, "vkA.xy")


@pytest.mark.parametrize(
    "line",
    [
        " vkA.x , fail ",
        "vkA.x;FAIL;;",
        "vkA.x\tFail",
        '"vkA.x","Fail"',
        "vkA.x,Fail,0.25",
        "vkA.x,ExpectedFail",
    ],
)
def test_spellings_of_an_entry(file, line):
    file.write_text("name,Status\n" + CLEAN.replace("vkA.x,Fail", line).replace("\n\n", "\n,\n"))
    assert meaning(file) == MEANING


def test_improvements_expect_what_was_seen(file):
    file.write_text("a,UnexpectedPass\nb,UnexpectedImprovement(Pass)\nc,unexpectedimprovement(fail) # why\n")
    assert meaning(file) == {"a": ("Pass", ""), "b": ("Pass", ""), "c": ("Fail", "why")}


@pytest.mark.parametrize("report", ["failures.csv", "results.csv"])
def test_a_report_serves_as_a_baseline(tmp_path, report):
    assert meaning(saved(tmp_path, run_with_every_status()) / report)["vkA.crash"] == ("Crash", "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"vkA.y", "expected `name,Status`"),
        (b"vkA.y,Fail,vkA.z,Fail", "expected `name,Status`"),
        (b"vkA.y,Broken", "'Broken' is not a status"),
        (b"vkA.*,Fail", "'vkA.*' is not a case name"),
        (b"vkA.x,Crash", "vkA.x is Crash here and Fail at .*known.csv:1"),
        (b"# caf\xe9", "the byte 0xe9 is not UTF-8"),
    ],
)
def test_a_bad_line_is_named(file, line, message):
    file.write_bytes(b"vkA.x,Fail\n" + line)
    with pytest.raises(SetupError, match=f"known.csv:2: {message}"):
        read_baselines([file])


def test_files_may_agree_but_not_conflict(file, tmp_path):
    file.write_text("a,Fail\n")
    (tmp_path / "other").write_text("# why\na,fail\n")
    assert meaning(file, tmp_path / "other") == {"a": ("Fail", "why")}
    file.write_text("a,Crash\n")
    with pytest.raises(SetupError, match="other:2"):
        meaning(file, tmp_path / "other")


@pytest.mark.parametrize("pattern", ["vkA.(", "*.xcb", "[[:digit:]]", "vkA.x,Fail"])
def test_a_bad_pattern_is_named(file, pattern):
    file.write_text(f"fine\n{pattern}\n")
    with pytest.raises(SetupError, match=r"known\.csv:2: "):
        read_patterns([file], "skips list")


def test_refreshing_keeps_comments_and_untested_entries(file, tmp_path):
    file.write_text(
        "# fixed bug\nfixed,Fail\n# open bug\nworse,Fail  # inline\nsame,fail\nabsent,Fail\nleft-out,Fail\n",
        "utf-16",
    )
    run = run_of(
        case("fixed"),
        case("worse", "Crash"),
        case("same", "Fail", "ExpectedFail"),
        case("left-out", "Skip", reason="skips list: s:1"),
        case("new", "Timeout"),
        case("flaky", "Fail", "Flake"),
        case("lost", "Missing"),
        case("odd", "Warn"),
    )
    arguments = ["baseline", saved(tmp_path / "run", run), "--update", file, "--reason", "new\nbug"]
    expected = (
        "# fixed bug\n\n# open bug\nworse,Crash  # inline\nsame,fail\nabsent,Fail\nleft-out,Fail\n"
        "\n# new bug\nnew,Timeout\n"
    )
    for _ in range(2):
        assert command(*arguments) == 0
        assert file.read_text() == expected
    assert command(*arguments, "--prune") == 0
    assert file.read_text() == expected.replace("absent,Fail\n", "")


def test_a_file_that_is_no_baseline_is_not_overwritten(file, tmp_path):
    file.write_text("my notes\n")
    assert command("baseline", saved(tmp_path / "run", run_of(case("a", "Fail"))), "--update", file) == 2
    assert file.read_text() == "my notes\n"


@pytest.mark.parametrize(
    ("name", "info", "expected"),
    [
        ("llvmpipe", "Mesa 22.3.6 (LLVM 15.0.6)", "llvmpipe-22.3.6.csv"),
        ("radv", "Mesa 25.0.7-2~bpo12+1", "radv-25.0.7.csv"),
        ("radv", "Mesa 25.1.0-devel (git-0a1b2c3d4e)", "radv-25.1.0-devel-git-0a1b2c3d4e.csv"),
        ("SwiftShader driver", "", "swiftshader-driver-5.0.0-abcdef012345.csv"),
        ("../../x", "1.0", "x-1.0.csv"),
    ],
)
def test_names_of_shipped_baselines(name, info, expected):
    driver = identity(
        driver_name=name, driver_info=info, driver_version="5.0.0", driver_build_id="abcdef0123456789"
    )
    assert baseline_name(driver) == expected


def test_a_shipped_baseline_is_for_one_version_and_perhaps_one_loader(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "BASELINES", tmp_path / "shipped")
    run = saved(tmp_path / "run", run_of(case("a", "Fail"), driver=identity(loader="none")))
    assert (
        command("baseline", run, "--update", "auto")
        == command("baseline", run, "--update", "auto-loader")
        == 0
    )
    assert shipped_baseline(identity(loader="none")).name == "acme-1.2.3.loader-none.csv"
    assert meaning(shipped_baseline(identity(loader_version="1.4.0"))) == {"a": ("Fail", "")}
    assert shipped_baseline(identity(driver_info="Acme 1.2.4")) is None
    assert command("baseline", saved(run, run_with_every_status()), "--update", "auto") == 2


@pytest.mark.parametrize(
    "comment", ['# Bug 1," says ""no"""', '"# Bug 1"," says ""no""",', '"# Bug 1, says ""no"""']
)
def test_a_comment_that_a_spreadsheet_quoted(file, comment):
    file.write_text(f"{comment}\na,Fail\n")
    assert meaning(file) == {"a": ("Fail", 'Bug 1, says "no"')}


def test_a_baseline_for_one_device_is_not_used_on_another(tmp_path, monkeypatch):
    monkeypatch.setattr("vkverdict.paths.BASELINES", tmp_path)
    null, real = (
        identity(driver_name="radv", driver_info="Mesa 25.0.7", device_name=name)
        for name in ("Null hardware (RADV NAVI10)", "AMD Radeon RX 5700")
    )
    (tmp_path / "radv-25.0.7.device-null-hardware-radv-navi10.csv").touch()
    assert shipped_baseline(null).name == baseline_name(null, "device")
    assert shipped_baseline(real) is None
