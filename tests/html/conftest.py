import pytest

from tests.html.browser import find_chromium, open_browser
from tests.results.made_up_runs import command, saved


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        pytest.skip("this machine has no Chromium")
    with open_browser() as opened:
        yield opened


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    """Saves the runs, and gives the file that `vkverdict report` makes of them."""

    def report_of(*runs):
        folder = tmp_path_factory.mktemp("html")
        sources = [saved(folder / f"run-{number}", run) for number, run in enumerate(runs)]
        assert command("report", *sources, "-o", folder / "report.html") == 0
        return folder / "report.html"

    return report_of
