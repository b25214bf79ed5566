"""Time and peak memory of `vkverdict history` as runs pile up: python benchmarks/history.py [RUNS...]

The runs are synthetic, with records the size of real ones. Each takes 1.3 MB in the temporary folder.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from vkverdict.results.model import CaseResult, Identity, Run, Status  # noqa: E402
from vkverdict.results.store import results_document  # noqa: E402

CASES = 2000


def synthetic_case(number: int) -> CaseResult:
    name = f"vkGetPhysicalDeviceSurfacePresentModesKHR.short-array-returns-incomplete.xcb.{number}"
    return CaseResult(
        name,
        Status.PASS,
        seconds=0.000412,
        requirement="short-array-returns-incomplete",
        rule="An array with room for fewer modes than exist makes the call return VK_INCOMPLETE.",
        link="https://docs.vulkan.org/refpages/latest/refpages/source/vkGetPhysicalDeviceSurfacePresentModesKHR.html",
        rerun=f"pytest cts/ --driver lavapipe --case {name}",
        answers={"present modes": ["VK_PRESENT_MODE_FIFO_KHR", "VK_PRESENT_MODE_MAILBOX_KHR"]},
    )


def write_run(folder: Path, number: int, cases: list[CaseResult], chance: random.Random) -> None:
    """In each run one case breaks or is fixed, and one starts or stops flaking."""
    broken, flaky = chance.choice(cases[:100]), chance.choice(cases[100:120])
    broken.verdict = Status.FAIL if broken.verdict is Status.PASS else Status.PASS
    flaky.verdict, flaky.gated = (Status.PASS, None) if flaky.gated else (Status.CRASH, Status.FLAKE)
    identity = Identity(driver_name="synthetic", driver_info=f"build {number}", simulated=True)
    started = datetime(2025, 1, 1, tzinfo=UTC) + timedelta(hours=number)
    folder.mkdir()
    (folder / "results.json").write_text(results_document(Run(identity, cases, started.isoformat())))


def measure(folder: str, runs: int) -> None:
    start = time.perf_counter()
    command = [sys.executable, "-m", "vkverdict", "history", folder]
    process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("vkverdict history failed")
    wall, processor = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    print(f"{runs:>5} x {CASES} cases: {wall:.1f} s wall, {processor:.1f} s CPU, {usage.ru_maxrss >> 10} MiB")


def main() -> None:
    cases, chance, written = [synthetic_case(number) for number in range(CASES)], random.Random(1), 0
    with tempfile.TemporaryDirectory() as folder:
        for runs in sorted(map(int, sys.argv[1:])) or (250, 500, 1000):
            for number in range(written, runs):
                write_run(Path(folder, str(number)), number, cases, chance)
            written = runs
            measure(folder, runs)


if __name__ == "__main__":
    main()
