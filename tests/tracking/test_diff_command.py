import json

import pytest
from markdown_it import MarkdownIt

from tests.results.made_up_runs import HOSTILE, case, command, identity, run_of, saved


@pytest.fixture
def diff(tmp_path, capsys):
    def run(old, new, form="json"):
        code = command("diff", saved(tmp_path / "old", old), saved(tmp_path / "new", new), "--format", form)
        printed = capsys.readouterr().out
        return code, json.loads(printed) if form == "json" else printed

    return run


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("Pass", "Fail", "regressions"),
        ("Warn", "Timeout", "regressions"),
        ("Fail", "Crash", "regressions"),
        ("Pass", "Fail ExpectedFail", "regressions"),
        ("Fail Flake", "Fail", "regressions"),
        ("Pass", "Skip", "lost_coverage"),
        ("Fail", "Skip", "lost_coverage"),
        ("Pass", "Missing", "lost_coverage"),
        ("Pass", "", "lost_coverage"),
        ("Crash ExpectedFail", "Pass UnexpectedImprovement", "fixes"),
        ("Fail", "Warn", "fixes"),
        ("Skip", "Fail", "new_failures"),
        ("", "Pass", "new_coverage"),
        ("Pass", "Warn", "other_changes"),
        ("Crash", "Fail", "other_changes"),
        ("Pass", "Fail Flake", "other_changes"),
        ("Pass", "Fail KnownFlake", "other_changes"),
        ("Fail Flake", "Pass", "other_changes"),
        ("Fail", "Fail ExpectedFail", None),
        ("Skip", "", None),
    ],
)
def test_kinds_of_change(diff, old, new, kind):
    code, document = diff(*(run_of(*([case("a", *side.split())] if side else [])) for side in (old, new)))
    sections = [key for key, value in document.items() if isinstance(value, list) and value]
    assert sections == ([kind] if kind else [])
    assert code == (kind in ("regressions", "lost_coverage"))


def test_answers_that_change_under_a_pass_are_shown_once(diff):
    def run(modes, most, order, extensions):
        answers = {"modes": modes, "limits": {"most": most, "least": 1}, "order": order}
        return run_of(
            case("a", answers=answers),
            case("b", answers=answers),
            driver=identity(device_extensions=extensions),
        )

    code, document = diff(run(["FIFO", "MAILBOX"], 3, [1, 2], []), run(["FIFO"], 4, [2, 1], ["VK_KHR_x"]))
    assert code == 0
    assert [tuple(answer.values()) for answer in document["answers"]] == [
        ("device extensions", [], ["VK_KHR_x"], []),
        ("limits.most", ["3"], ["4"], ["a", "b"]),
        ("modes", ["MAILBOX"], [], ["a", "b"]),
        ("order", [], [], ["a", "b"]),
    ]


def test_text_gives_the_cause_and_the_rate(diff):
    crash = case(
        "a", "Crash", signal="SIGSEGV", library="libacme.so", attempts=[case("a"), case("a", "Crash")]
    )
    _, text = diff(run_of(case("a")), run_of(crash), "text")
    assert "Regressions (1)\n  a: Pass -> Crash (1 of 2 failed)\n      SIGSEGV in libacme.so\n" in text


def test_driver_text_stays_text_in_markdown(diff):
    nasty = HOSTILE + r" \| <img src=x> [link](x) ``"
    new = run_of(case("a", "Fail", observed=nasty), driver=identity(driver_name=nasty))
    _, text = diff(run_of(case("a")), new, "markdown")
    html = MarkdownIt("commonmark").enable("table").render(text)
    assert html.count("<td><code>") == 4
    assert html.count("[link](x) ``") == 2
    assert "<img" not in html and "<a " not in html and "\x1b" not in html


def test_a_sanitizers_report_is_described_by_its_location(diff):
    report = case("a", "Fail", expected="no report", observed="a leak", sanitizer="a leak in acme.c:12")
    assert diff(run_of(case("a")), run_of(report))[1]["regressions"][0]["detail"] == "a leak in acme.c:12"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_output_does_not_replace_the_results_of_a_run(tmp_path, encoding):
    results = saved(tmp_path, run_of(case("a"))) / "results.json"
    results.write_text(results.read_text(), encoding)
    before = results.read_bytes()
    assert command("diff", results, results, "-o", results) == 2
    assert results.read_bytes() == before
