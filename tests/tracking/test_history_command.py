import json

import pytest

from tests.results.made_up_runs import case, command, identity, run_of, saved

RESULTS = {
    "P": case("a"),
    "F": case("a", "Fail"),
    "E": case("a", "Crash", "ExpectedFail"),
    "S": case("a", "Skip"),
    "?": case("a", "Fail", "Flake"),
    "R": case("a", "Crash", attempts=[case("a"), case("a", "Crash")]),
    "-": case("other"),
}


def store(folder, letters, builds="0123456789"):
    """Saves one run for each letter. The folders' names sort in the reverse of time order."""
    for day, (letter, build) in enumerate(zip(letters, builds, strict=False)):
        run = run_of(
            RESULTS[letter],
            case("z"),
            driver=identity(driver_info=build),
            started=f"2026-01-1{day}T00:00:00Z",
        )
        saved(folder / f"run-{9 - day}", run)


def history(folder, capsys):
    assert command("history", folder, "--format", "json", "--case", "a") == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("letters", "state", "builds", "flake_rate"),
    [
        ("PPFE", "failing", "12.", 0),
        ("PS-FS", "failing", "03.", 0),
        ("-FF", "failing", ".1.", 0),
        ("PFFP", "fixed", "013", 0),
        ("PFPF", "failing", "23.", 0),
        ("P?PP", "flaky", "3..", 0.25),
        ("PR", "failing", "01.", 0.5),
        ("PPS", "passing", "1..", 0),
    ],
)
def test_the_history_of_a_case(tmp_path, capsys, letters, state, builds, flake_rate):
    store(tmp_path, letters)
    [found] = history(tmp_path, capsys)["drivers"][0]["cases"]
    points = [found[key] for key in ("last_passing", "first_failing", "fixed_in")]
    assert "".join(point["build"][-1] if point else "." for point in points) == builds
    assert (found["state"], found["flake_rate"]) == (state, flake_rate)


def test_one_build_with_two_results_is_a_flake(tmp_path, capsys):
    store(tmp_path, "PFFP", builds="1112")
    assert history(tmp_path, capsys)["drivers"][0]["cases"][0]["flaky_runs"] == 1


def test_links_other_drivers_and_odd_files_do_not_confuse_it(tmp_path, capsys):
    store(tmp_path, "PPF")
    (tmp_path / "latest").symlink_to("run-7")
    (tmp_path / "run-7/loop").symlink_to(tmp_path)
    saved(tmp_path / "deep/other", run_of(case("a", "Fail"), driver=identity(driver_name="zenith")))
    cut, reformatted = tmp_path / "run-8/results.json", tmp_path / "run-7/results.json"
    cut.write_text(cut.read_text()[:-20])
    reformatted.write_text(json.dumps(json.loads(reformatted.read_text()), indent=2))
    document = history(tmp_path, capsys)
    assert [driver["runs"] for driver in document["drivers"]] == [2, 1]
    assert document["drivers"][0]["cases"][0]["first_failing"]["source"] == "run-7"
    assert len(document["unreadable"]) == 1


def test_text_shows_only_cases_that_failed_or_flaked(tmp_path, capsys):
    store(tmp_path, "PF")
    assert command("history", tmp_path) == 0
    assert capsys.readouterr().out.splitlines()[2:] == [
        "FAILING a",
        "  last passing   acme 0, 2026-01-10T00:00:00Z, in run-9",
        "  first failing  acme 1, 2026-01-11T00:00:00Z, in run-8",
        "  failed         1 of 2 runs",
    ]


def test_a_folder_without_runs_is_refused(tmp_path):
    assert command("history", tmp_path) == command("history", tmp_path / "absent") == 2


def test_a_run_that_was_killed_counts(tmp_path, capsys):
    store(tmp_path, "PF")
    whole = tmp_path / "run-8/results.json"
    whole.with_name("unfinished.jsonl").write_text(whole.read_text().replace("\n", "") + "\n")
    whole.unlink()
    assert history(tmp_path, capsys)["drivers"][0]["cases"][0]["first_failing"]["source"] == "run-8"
