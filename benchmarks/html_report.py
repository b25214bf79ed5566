"""The cost of the HTML report, and of a search in it: python benchmarks/html_report.py [CASES [RUNS]]

The runs are synthetic, over the real catalogue. Every case has values of its own, and one in 20 fails.
The browser's times run from the input to the next drawn frame, in headless Chromium.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests.html.browser import Browser, find_chromium, open_browser  # noqa: E402
from vkverdict.catalogue.model import Requirement  # noqa: E402
from vkverdict.catalogue.pages import all_requirements  # noqa: E402
from vkverdict.results.model import CaseResult, Identity, Run, Status  # noqa: E402
from vkverdict.results.store import results_document  # noqa: E402

TYPED = "surface count 17"


def synthetic_case(number: int, stated: Requirement, chance: random.Random) -> CaseResult:
    case = CaseResult(f"{stated.id}.xcb.{number}", Status.PASS, requirement=stated.id, link=stated.link)
    case.rule, case.expected, case.observed = stated.statement, f"count {number}", f"count {number}"
    if chance.random() < 0.05:
        case.verdict, case.observed = Status.FAIL, f"count {number + 1}"
        case.output = "".join(f"driver: warning {chance.random()}\n" for _ in range(10))
        case.rerun = f"pytest cts/ --driver lavapipe --case {case.name}"
    return case


def write_run(file: Path, number: int, case_count: int) -> Path:
    requirements, chance = all_requirements(), random.Random(number)
    cases = [synthetic_case(n, requirements[n % len(requirements)], chance) for n in range(case_count)]
    identity = Identity(driver_name="synthetic", driver_info=f"build {number}", simulated=True)
    file.write_text(results_document(Run(identity, cases)))
    return file


def measure_writing(runs: list[Path], report: Path) -> None:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "vkverdict", "report", *runs, "-o", report], cwd=ROOT)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("vkverdict report failed")
    wall, processor = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    memory, size = usage.ru_maxrss >> 10, report.stat().st_size / 2**20
    print(f"  write   {wall:.1f} s wall, {processor:.1f} s CPU, {memory} MiB; file {size:.1f} MiB")


def measure_browsing(browser: Browser, report: Path) -> None:
    def drawn_after(action, *arguments) -> float:
        start = time.perf_counter()
        action(*arguments)
        browser.settle()
        return (time.perf_counter() - start) * 1000

    for what, times in {
        "open": [drawn_after(browser.open, report, "#cases") for _ in range(3)],
        "search": [drawn_after(browser.type, "#q", TYPED[: end + 1]) for end in range(len(TYPED))],
        "filter": [drawn_after(browser.choose, "#status", status) for status in ("Fail", "Pass", "") * 3],
    }.items():
        print(f"  {what:<8}median {statistics.median(times):.0f} ms, longest {max(times):.0f} ms")
    print(f"  the search found {browser.texts('#found')[0]}")


def main() -> None:
    if not find_chromium():
        sys.exit("This benchmark needs chromium on the PATH.")
    case_count, *run_counts = map(int, sys.argv[1:] or [20_000])
    with tempfile.TemporaryDirectory() as folder, open_browser() as browser:
        for run_count in run_counts or (1, 3):
            print(f"{run_count} x {case_count} cases")
            runs = [write_run(Path(folder, f"{n}.json"), n, case_count) for n in range(run_count)]
            measure_writing(runs, Path(folder, "report.html"))
            measure_browsing(browser, Path(folder, "report.html"))


if __name__ == "__main__":
    main()
