import pytest

from tests.results.made_up_runs import case, command, identity, run_of, saved
from vkverdict.errors import SetupError
from vkverdict.gate.shards import Shard, parse_shard, shard_of
from vkverdict.results.store import load_run

NAMES = [f"vkA.rule.{number:03}" for number in range(90)]


def shard(folder, number, total=3, extra=(), **details):
    cases = [case(name) for name in NAMES if Shard(number, total).holds(name)]
    details = {"shard": f"{number}/{total}", "planned": NAMES} | details
    return saved(folder / f"shard-{number}", run_of(*cases, *extra, **details))


def test_a_name_keeps_its_shard_in_every_release():
    assert [shard_of(name, 7) for name in NAMES[:6]] == [6, 3, 6, 3, 2, 4]


@pytest.mark.parametrize("text", ["0/2", "3/2", "2", "1/0", "a/b", "-1/2", ""])
def test_a_bad_shard_is_refused(text):
    with pytest.raises(SetupError, match="I/N"):
        parse_shard(text)


def test_shards_join_into_the_whole_run(tmp_path):
    assert command("merge", tmp_path / "all", *(shard(tmp_path, number) for number in (3, 1, 2))) == 0
    assert load_run(tmp_path / "all") == run_of(*map(case, NAMES), merged=True)


@pytest.mark.parametrize("named", [[], ["shard-2"]])
def test_a_lost_shard_is_missing(tmp_path, named):
    runs = [shard(tmp_path, 1), shard(tmp_path, 3), *(tmp_path / name for name in named)]
    assert command("merge", tmp_path / "all", *runs) == 1
    missing = {each.name: each.reason for each in load_run(tmp_path / "all").cases if each.label == "Missing"}
    assert list(missing) == [name for name in NAMES if shard_of(name, 3) == 2] != []
    assert all(reason.startswith("shard 2/3") for reason in missing.values())


def test_a_missing_extension_is_reported_once(tmp_path):
    runs = [shard(tmp_path, number, 2, [case("gate.require.VK_KHR_display", "Fail")]) for number in (1, 2)]
    assert command("merge", tmp_path / "all", *runs) == 1
    assert (tmp_path / "all/failures.csv").read_text() == "gate.require.VK_KHR_display,Fail\n"


@pytest.mark.parametrize(
    ("details", "message"),
    [
        ({"driver": identity(driver_info="Acme 1.2.4")}, "different drivers"),
        ({"driver": identity(injected=["fault"])}, "different drivers"),
        ({"suite_version": "9"}, "one release"),
        ({"total": 4}, "not parts of one run"),
        ({"planned": NAMES[1:]}, "selected different cases"),
        ({"extra": [case(name) for name in NAMES if shard_of(name, 3) == 1]}, "both hold"),
    ],
)
def test_parts_of_different_runs_are_refused(tmp_path, capsys, details, message):
    assert command("merge", tmp_path / "all", shard(tmp_path, 1), shard(tmp_path, 2, **details)) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "all").exists()


def test_a_forgotten_out_or_a_mistyped_run_is_refused(tmp_path):
    runs = [shard(tmp_path, number) for number in (1, 2, 3)]
    assert command("merge", *runs) == 2
    assert load_run(runs[0]).shard == "1/3"
    assert command("merge", tmp_path / "all", *runs, tmp_path / "typo") == 2


def test_a_merge_that_is_refused_leaves_no_earlier_report(tmp_path):
    saved(tmp_path / "out", run_of(case("vkEarlier.run"), merged=True))
    assert command("merge", tmp_path / "out", tmp_path / "lost") == 2
    assert {path.suffix for path in (tmp_path / "out").iterdir()} == {".earlier"}


def test_a_damaged_list_of_planned_cases_is_refused(tmp_path, capsys):
    shard = saved(tmp_path / "1", run_of(case("a"), shard="1/2", planned=["a", "b,c"]))
    assert command("merge", tmp_path / "out", shard) == 2
    assert "is damaged" in capsys.readouterr().err
