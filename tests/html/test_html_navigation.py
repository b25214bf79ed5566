"""What a reader sees after following links, searching and going back."""

import pytest

from tests.html.html_samples import SHORT_ARRAY, SHORT_DISPLAYS, SHORT_MODES, case_of, nightly
from tests.results.made_up_runs import case, run_of
from vkverdict import __version__
from vkverdict.catalogue.suites import area_of
from vkverdict.running.names import NameIndex

pytestmark = pytest.mark.slow

NAMES, OPEN = "#case-rows button", "#case-rows [aria-expanded=true]"
PAGES = "#spec .page:not([hidden]) > summary .what"
LACKS = "driver lacks: VK_KHR_swapchain_maintenance1"


@pytest.fixture(scope="module")
def three_runs(report_of):
    """Two of one driver, the later on xcb only, and one of another."""
    common = [
        *(case_of(SHORT_DISPLAYS, f"n{number:03}", note="loader") for number in range(150)),
        case_of(SHORT_ARRAY, "own", note="loader answered"),
        case_of(SHORT_ARRAY, "skipped", "Skip", reason=LACKS),
        case("vkB.c", "Skip", reason=f"{LACKS} or VK_EXT_swapchain_maintenance1"),
        case("vkB.d", "Skip"),
        case("vkQueueLess.a", requirement=SHORT_ARRAY),
        case_of(SHORT_MODES, "xcb"),
    ]
    broken = [case_of(SHORT_MODES, platform, "Crash", signal="SIGSEGV") for platform in ("xlib", "wayland")]
    return report_of(
        nightly(1, *common, *broken), nightly(2, *common), nightly(1, *common, *broken, name="b")
    )


def row_of(requirement):
    return f"#matrix tr:has(a[href^='#requirement={requirement}&'])"


def test_every_count_is_the_length_of_its_list_and_every_status_the_worst_in_it(browser, three_runs):
    browser.open(three_runs)
    links = browser.evaluate(r"""[...document.querySelectorAll('a[href^="#"][href*="="]:not(.code)')]
        .filter(link => /\d/.test(link.textContent)).map(link => {
            history.replaceState(null, '', link.hash);
            link.click();
            const run = new URLSearchParams(link.hash.slice(1)).get('run');
            const first = document.querySelector('#case-rows tr');
            const status = link.matches('.chip') && first.cells[run].textContent;
            const found = document.getElementById('found').textContent;
            return [link.textContent.trim(), link.textContent.match(/\d+/g).at(-1), found, status];
        })""")
    assert len(links) > 40
    assert [text for text, count, found, _ in links if not found.startswith(f"{count} of ")] == []
    assert [text for text, _, _, status in links if status and not text.startswith(status)] == []


def test_the_matrix_and_the_spec_agree_on_a_rule_that_pages_restate(browser, three_runs):
    browser.open(three_runs)
    chips = [
        browser.texts(f"{part} .chip[href^='#requirement={SHORT_ARRAY}&']") for part in ("#matrix", "#spec")
    ]
    assert chips == [["Crash 2/155", "Pass 153", "Crash 2/155"]] * 2


def test_cases_that_a_later_run_dropped_are_neither_failing_nor_fixed(browser, three_runs):
    browser.open(three_runs)
    assert browser.texts("#trend summary") == ["2 cases failed before. Not tested in the later run"]
    assert browser.texts("#trend td:last-child") == ["2", "0"]
    assert browser.texts(f"{row_of(SHORT_MODES)} a.aside") == ["2 not tested in this later run"]
    browser.click(f"{row_of(SHORT_MODES)} a.aside")
    assert browser.texts(NAMES) == [f"{SHORT_MODES}.wayland", f"{SHORT_MODES}.xlib"]


def test_the_verdict_says_what_a_run_left_out(browser, report_of):
    suite = NameIndex().every_case().values()
    whole = [case(one.name) for one in suite]
    browser.open(report_of(run_of(*whole, suite_version=__version__)))
    assert (browser.texts("h1"), browser.texts("#verdict .notice")) == (["Passes the gate"], [])

    kept = [one for one in suite if one.platform != "wayland" and area_of(one.module) != "display"]
    kept.remove(next(one for one in kept if area_of(one.module) == "surface" and one.platform == "xcb"))
    said = "Part of the suite only. Left out: the platform wayland, the area display"
    for version, rest in {__version__: ", 1 more of surface's cases.", "0.0.1": "."}.items():
        browser.open(report_of(run_of(*(case(one.name) for one in kept), suite_version=version)))
        assert browser.texts("h1") == ["Passes the gate on part of the suite"]
        assert browser.texts("#verdict .notice") == [said + rest]


def test_an_address_is_one_view_and_back_restores_each(browser, three_runs):
    browser.open(three_runs, "#cases")
    views = [browser.texts("#found")]
    for words in ("dis", "displayprop"):
        browser.type("#q", words)
    views.append(browser.texts("#found"))
    browser.choose("#status", "Skip")
    for view in reversed(views):
        assert browser.texts("#found") != view
        browser.go_back()
        assert browser.texts("#found") == view

    browser.type("#q", "displayprop")
    browser.click("#more")
    browser.click("#case-rows tr:last-child button")
    browser.click("#matrix [value=all]")
    browser.open(three_runs, browser.evaluate("location.hash"))
    assert browser.texts(OPEN) == [f"{SHORT_DISPLAYS}.n149"]
    assert browser.evaluate("[q.value, document.querySelector('#matrix :checked').value]") == [
        "displayprop",
        "all",
    ]


def test_a_search_leaves_the_list_of_a_link(browser, three_runs):
    browser.open(three_runs)
    browser.click("#failures-1 a[href*='cause=']")
    browser.type("#q", "n007")
    assert browser.texts(NAMES) == [f"{SHORT_DISPLAYS}.n007"]


def test_the_spec_has_a_search_and_a_filter(browser, three_runs):
    browser.open(three_runs)
    browser.type("#page", "vkGetPhysicalDeviceSurfacePresentModesKHR incomplete")
    assert set(browser.texts(PAGES)) == {"vkGetPhysicalDeviceSurfacePresentModesKHR", "array-results"}
    assert browser.evaluate(
        "[...document.querySelectorAll('#spec .page[open] td')].some(td => td.checkVisibility())"
    )
    browser.type("#page", "vkqueueless")  # It has no page of its own.
    assert browser.texts(PAGES) == ["array-results"]
    browser.click("#verdict a[href='#rules=untested']")
    count = browser.texts("#spec .pair .card:last-child > p")[0].split()[0]
    assert browser.texts("#pages-found")[0].startswith(f"Requirements: {count}.")
    assert all("Untested" in text for text in browser.texts("#spec .page:not([hidden]) tbody td:first-child"))


@pytest.mark.parametrize("width", [1280, 360])
def test_the_focus_follows_a_link_and_the_headings_stay(browser, three_runs, width):
    browser.open(three_runs, width=width)
    browser.evaluate("document.querySelector('#verdict a[href^=\"#status=Pass\"]').focus()")
    browser.press("Enter")
    browser.press("Tab")
    assert browser.evaluate("document.activeElement.textContent") == browser.texts(NAMES)[0]
    browser.evaluate("document.querySelector('#case-rows tr:last-child').scrollIntoView()")
    browser.settle()
    assert browser.evaluate("""(heading => {
        const box = heading.getBoundingClientRect();
        return document.elementFromPoint(box.x + 5, box.y + 5) === heading;
    })(document.querySelector('#cases th.result'))""")


def test_only_a_reference_page_links_to_one(browser, three_runs):
    browser.open(three_runs)
    links = dict(
        browser.evaluate("""[...document.querySelectorAll('#spec .page > p > a')]
            .map(link => [link.closest('.page').querySelector('.what').textContent, link.href])""")
    )
    assert links["querying-for-wsi-support-metal-platform"].endswith("wsi.html#platformQuerySupport_metal")
    assert [name for name, link in links.items() if "-" in name and "/refpages/" in link] == []
