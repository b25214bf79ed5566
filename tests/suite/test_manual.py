"""The manual holds together."""

import re

from tests.rig import CHECKOUT

README = CHECKOUT / "README.md"
PAGES = [README, *CHECKOUT.glob("docs/**/*.md"), CHECKOUT / "reports/baselines/README.md"]


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def links_in(page):
    targets = (target.partition("#") for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose_of(page)))
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in targets]


def anchors_in(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_its_page_and_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links_in(page)
        if not target.exists() or (anchor and anchor not in anchors_in(target))
    ]
    assert broken == []


def test_every_page_is_in_the_readme_or_in_the_list_for_maintainers():
    listed = {
        target for index in (README, CHECKOUT / "docs/development/README.md") for target, _ in links_in(index)
    }
    assert set(CHECKOUT.glob("docs/**/*.md")) - listed == set()


def test_every_page_that_the_code_names_exists():
    files = [
        *CHECKOUT.glob("vkverdict/**/*.py"),
        *CHECKOUT.glob("vkverdict/**/*.json"),
        CHECKOUT / "scripts/rig",
    ]
    named = {name for file in files for name in re.findall(r"docs/[\w/-]+\.md", file.read_text())}
    assert named and [name for name in named if not (CHECKOUT / name).exists()] == []
