import pytest

from tests.html.html_samples import nightly
from tests.results.made_up_runs import case, command, identity, run_of, saved
from vkverdict.html.displays import layout_in
from vkverdict.html.runs import MOST_IN_FULL, read_runs


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent", "-o", "out.html"], "cannot read absent"),
        (["run/junit.xml", "-o", "out.html"], "is not a vkverdict results file"),
        (["run", "-o", "run/results.json"], "holds the results of a run"),
        (["run", "-o", "absent/out.html"], "cannot write absent/out.html"),
        (["run", "-o", "run"], "cannot write run"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    results = saved(tmp_path / "run", run_of(case("vkA.a"))) / "results.json"
    (tmp_path / "out.html").write_text("earlier")
    before = results.read_bytes()
    assert command("report", *arguments) == 2
    assert message in capsys.readouterr().err
    assert (results.read_bytes(), (tmp_path / "out.html").read_text()) == (before, "earlier")


def test_a_run_named_twice_counts_once(tmp_path):
    folder = saved(tmp_path / "run", run_of(case("vkA.a")))
    (tmp_path / "latest").symlink_to(folder)
    assert read_runs([folder, tmp_path / "latest", folder / "results.json"]).count == 1


def test_runs_of_one_build_get_labels_of_their_own(tmp_path):
    runs = read_runs([saved(tmp_path / name, nightly(1)) for name in "ab"])
    assert [each.label for each in runs.shown] == ["acme build 1, run 1", "acme build 1, run 2"]


def test_of_many_runs_the_latest_of_each_driver_is_shown_and_the_trend_has_all(tmp_path):
    days = [3, 20, *range(4, 4 + MOST_IN_FULL)]
    folders = [saved(tmp_path / str(day), nightly(day, case("vkA.a"))) for day in days]
    runs = read_runs([*folders, saved(tmp_path / "other", nightly(1, name="other"))])
    assert [each.label for each in runs.shown] == ["acme build 20", "other build 1"]
    assert [step.point.build for step in runs.series[0].steps()] == [f"acme build {d}" for d in sorted(days)]


@pytest.mark.parametrize("answer", [None, 3, "text", [], {}, {"displays": 1, "planes": {}}])
def test_a_layout_of_another_shape_is_not_drawn(answer):
    assert layout_in(run_of(case("vkA.a", answers={"display layout": answer}))) is None


def test_a_layout_keeps_only_links_to_displays_that_exist():
    answer = {"displays": [7, {}], "planes": [{"displays": [1, 2, -1, "0", []], "current": 9}, None]}
    layout = layout_in(run_of(case("vkA.a", answers={"display layout": answer})))
    assert [(plane.displays, plane.current) for plane in layout.planes] == [([1], None), ([], None)]
    assert [display.planes for display in layout.displays] == [[], [0]]


def test_the_verdict_card_says_what_was_not_tested(tmp_path):
    lacking = case("vkA.b", "Skip", area="display", skip_kind="driver lacks", reason="driver lacks: <VK_X>")
    cases = case("vkA.a", area="surface"), lacking, case("vkA.c.win32", "Skip")
    folder = saved(tmp_path / "run", run_of(*cases))
    assert command("report", folder, "-o", tmp_path / "out.html") == 0
    card = (tmp_path / "out.html").read_text().partition("<article")[2].partition("</article>")[0]
    assert "1 case was not tested, not counting 1 case for another operating system" in card
    assert "Judged 0 of 1 case. 1 needed something that the driver lacks." in card
    assert "&lt;VK_X&gt; (1)" in card


def test_the_drivers_variables_are_in_the_report_and_in_junit(tmp_path):
    folder = saved(tmp_path / "run", run_of(case("vkA.a"), driver=identity(variables={"FD_GPU_ID": "660"})))
    assert command("report", folder, "-o", folder / "out.html") == 0
    assert all("FD_GPU_ID=660" in (folder / name).read_text() for name in ("out.html", "junit.xml"))


def test_runs_of_different_releases_are_marked(tmp_path):
    name = "vkQueuePresentKHR.combination-works.xcb.plain"
    old = saved(tmp_path / "old", nightly(1, case(name, "Fail"), suite_version="0.2.0"))
    new = saved(tmp_path / "new", nightly(2, case(name), suite_version="0.3.0"))
    for runs, is_marked in ((old, new), True), ((new,), False):
        assert command("report", *runs, "-o", tmp_path / "out.html") == 0
        text = (tmp_path / "out.html").read_text()
        assert ("different releases of vkverdict (0.2.0, 0.3.0)" in text) == is_marked
        assert ("(vkverdict 0.3.0 added this case)" in text) == is_marked


def test_a_failure_of_a_layer_is_marked_as_the_layers(tmp_path):
    failure = case("vkA.a", "Crash", occurs="only with the layer", caused_by=["VK_LAYER_X"])
    driver = identity(layer_manifests={"VK_LAYER_X": "x.json"}, layer_libraries={"VK_LAYER_X": "libx.so"})
    folder = saved(tmp_path / "run", run_of(failure, driver=driver))
    assert command("report", folder, "-o", tmp_path / "out.html") == 0
    text = (tmp_path / "out.html").read_text()
    for words in ("<h2>VK_LAYER_X over acme", "VK_LAYER_X libx.so", 'chip skip">only with the layer<'):
        assert words in text
