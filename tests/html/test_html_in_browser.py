from dataclasses import fields, replace

import pytest

from tests.html.html_samples import SHORT_ARRAY, SHORT_DISPLAYS, SHORT_MODES, case_of, nightly, red_square
from tests.results.made_up_runs import HOSTILE, case, command, identity, run_of, run_with_every_status
from tests.rig import run_suite

pytestmark = pytest.mark.slow


NAMES = "#case-rows button"
MARKUP = "</script></title><!--<script>alert(1)</script>\"'><b id=injected>{{ 7 * 7 }}`<b id=injected>`"


@pytest.fixture(scope="module")
def two_builds(report_of):
    passing = [case_of(SHORT_DISPLAYS, f"n{number:03}") for number in range(150)]
    skipped = case("vkB.c", "Skip", requirement="vkNewPage.c", rule="New.", reason="driver lacks: VK_X")
    fixed = case("vkA.fixed", "Crash", requirement="vkA.fixed", output="Assertion `Needle' failed")
    broken = [
        case_of(SHORT_MODES, "xcb", "Fail", observed="VK_SUCCESS", pictures={"seen": red_square(3)}),
        case_of(SHORT_MODES, "xlib", "Fail", observed="VK_TIMEOUT", pictures={"seen": "bm90IFBORw=="}),
    ]
    old = nightly(1, *passing, skipped, fixed, case_of(SHORT_MODES, "xcb"), case_of(SHORT_MODES, "xlib"))
    new = nightly(2, *passing, skipped, case("vkA.fixed", requirement="vkA.fixed"), *broken)
    return report_of(old, new)


def with_text(record, text):
    """Every field of free text is set to it."""
    filled = {str: text, list[str]: [text]}
    free = (field for field in fields(record) if field.type in filled and field.name != "name")
    return replace(record, **{field.name: filled[field.type] for field in free})


def test_search_looks_in_names_values_and_output(browser, two_builds):
    browser.open(two_builds)
    for words, names in {
        "needle": ["vkA.fixed"],
        "PRESENTMODES vk_timeout": [f"{SHORT_MODES}.xlib"],
        "needle vk_timeout": [],
        ".*": [],
    }.items():
        browser.type("#q", words)
        assert browser.texts(NAMES) == names
    assert browser.errors() == []


def test_filters_combine_and_live_in_the_address(browser, two_builds):
    browser.open(two_builds)
    browser.choose("#status", "Fail")
    browser.choose("#run", "1")
    assert browser.texts(NAMES) == []
    browser.choose("#run", "2")
    browser.open(two_builds, browser.evaluate("location.hash"))
    assert browser.texts(NAMES) == [f"{SHORT_MODES}.xcb", f"{SHORT_MODES}.xlib"]
    browser.click("#clear")
    assert (browser.texts("#found"), len(browser.texts(NAMES))) == (["154 of 154 cases"], 100)
    browser.click("#more")
    assert len(set(browser.texts(NAMES))) == 154


def test_a_cause_and_a_requirement_link_to_their_cases(browser, two_builds):
    browser.open(two_builds)
    browser.click("#failures-2 a[href*='cause=']")
    assert browser.texts(NAMES) == [f"{SHORT_MODES}.xcb", f"{SHORT_MODES}.xlib"]
    general = f"#spec a[href^='#requirement={SHORT_ARRAY}&run=2']"
    assert browser.texts(general) == ["Fail 2/152"]
    browser.click(general)
    assert browser.texts("#found") == [f"152 of 154 cases, requirement {SHORT_ARRAY}"]


def test_pictures_are_drawn_and_a_damaged_one_is_named(browser, two_builds):
    browser.open(two_builds, f"#case={SHORT_MODES}.xcb")
    assert browser.evaluate("[...document.images].map(image => image.naturalWidth)") == [3, 3]
    browser.open(two_builds, f"#case={SHORT_MODES}.xlib")
    assert "damaged" in browser.texts("#cases [data-label=seen]")[0]


def test_the_matrix_and_the_trend_show_what_changed(browser, two_builds):
    browser.open(two_builds)
    assert browser.texts("#matrix td.result") == [
        "Pass 152",
        "Fail 2/152",
        "Pass 2",
        "Fail 2",
        "Crash 1",
        "Pass 1",
    ]
    browser.click("#matrix [value=all]")
    assert len(browser.texts("#matrix tbody tr")) == 5
    assert browser.texts("#trend summary") == [
        "2 cases began to fail in acme build 2 2026-03-02 01:00:00 UTC",
        "1 case fixed in acme build 2 2026-03-02 01:00:00 UTC",
    ]


def test_the_spec_shows_what_is_untested_and_what_the_catalogue_lacks(browser, two_builds):
    browser.open(two_builds)
    assert "c, not in this catalogue. Untested (driver lacks: VK_X)" in browser.texts("#spec .aside")
    assert "null-array-gives-count, must. Untested (no case of it was run)" in browser.texts("#spec .aside")
    assert "lacks 2 requirements" in browser.texts("#spec .notice")[-1]


def test_it_fits_a_phone_and_follows_the_colour_scheme(browser, two_builds):
    brightness = {}
    for scheme in ("light", "dark"):
        browser.open(two_builds, width=360, scheme=scheme)
        browser.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        assert browser.evaluate("document.documentElement.scrollWidth") == 360
        brightness[scheme] = int(
            browser.evaluate(r"getComputedStyle(document.body).background.match(/\d+/)[0]")
        )
    assert brightness["dark"] < 64 and brightness["light"] > 192


def test_the_policy_stops_a_script_and_a_file_that_are_not_the_reports_own(browser, two_builds):
    browser.open(two_builds)
    ran = (
        "document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'})); window.ran"
    )
    assert browser.evaluate(ran) is None
    refusal = """new Promise(done => {
        addEventListener('securitypolicyviolation', e => e.effectiveDirective == 'img-src' && done(true));
        new Image().src = 'neighbour.png';
        setTimeout(done, 10000, false);
    })"""
    assert browser.evaluate(refusal)


def test_notices_that_limit_a_verdict_are_shown(browser, report_of):
    run = replace(run_with_every_status(), complete=False, shard="2/4", notes=["3 entries are stale"])
    run.cases.append(case("vkA.noted", note="the loader answered"))
    browser.open(report_of(run))
    (verdict,), (failures,) = browser.texts("#verdict"), browser.texts("#failures")
    for words in ("SIMULATED", "some-fault", "INCOMPLETE", "shard 2/4", "stale", "no Khronos conformance"):
        assert words in verdict
    assert browser.texts("h1") == ["Error in the suite"]
    assert browser.texts("#verdict li") == ["1 case: the loader answered"]
    assert browser.texts("#verdict .notice code") == ["vkverdict merge"]
    assert browser.texts("#failures .known [data-label=verdict] dd") == ["Timeout", "Crash"]
    assert "bug 12" in browser.texts("#failures .known summary strong")
    assert "1 of 2 failed (50%): 1 Fail, 1 Pass. In order: Fail, Pass" in failures


@pytest.mark.parametrize("cases", [[], [case("vkA.a", "Skip")]], ids=["no-case", "all-skipped"])
def test_a_run_that_tested_nothing_does_not_pass(browser, report_of, cases):
    browser.open(report_of(run_of(*cases)))
    assert browser.texts("h1") == ["No verdict"]
    assert browser.texts("#verdict .notice")[0].startswith("Nothing was tested")
    assert browser.errors() == []


def test_text_stays_text_in_every_field(browser, report_of):
    text = MARKUP + HOSTILE
    layout = {"displays": [{"displayName": text}], "planes": [{"displays": [0], "stack": text}]}
    extras = {"answers": {text: text, "display layout": layout}, "pictures": {text: red_square(1), "x": text}}
    cases = [replace(with_text(each, text), **extras) for each in run_with_every_status().cases]
    cases += [case("vkB.link", "Fail", requirement="b", link="javascript:alert(1)//https://example.org")]
    run = with_text(run_of(*cases, driver=with_text(identity(), text)), text)
    report = report_of(run, run)
    browser.open(report)
    browser.evaluate(f"document.querySelectorAll('{NAMES}').forEach(button => button.click())")
    assert browser.evaluate("[document.scripts.length, document.getElementById('injected')]") == [2, None]
    addresses = browser.evaluate("[...document.links].map(link => link.getAttribute('href'))")
    assert all(address.startswith(("#", "https://")) for address in addresses)
    for place in ("#failures [data-label=output] dd", "#cases [data-label=output] dd", ".display-name"):
        assert browser.texts(place)[0].startswith(MARKUP + r"a\x00b\x1b[31m<&>")
    assert browser.errors() == []
    assert [url for url in browser.requests() if not url.startswith("data:")] == [report.as_uri()]


def test_a_display_named_script_goes_from_the_driver_to_the_drawing(browser, tmp_path):
    run = run_suite("--driver=reference", "--inject=unusual-display-names", "--case=*DisplayPlaneProperties*")
    assert command("report", run.folder, "-o", tmp_path / "report.html") == 0
    browser.open(tmp_path / "report.html")
    assert r"1 <script>\x1b" in browser.texts("#displays svg text")
    (layout, *_) = filter(
        None, (each.get("answers", {}).get("display layout") for each in run.cases.values())
    )
    assert len(browser.texts("#displays .wire")) == sum(len(plane["displays"]) for plane in layout["planes"])
    assert browser.texts("#spec .notice") == []
    assert browser.errors() == []
