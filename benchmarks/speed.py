"""The suite's time and memory, beside pytest on 4,000 empty tests: python benchmarks/speed.py [PART...]

Run it on an idle machine. Each time is the median of several runs, taken in turn with the one that it is
compared with.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests import rig  # noqa: E402

PARTS = ("suite", "memory", "workers", "start", "crash", "selfcheck")
EMPTY_TESTS = 4000
MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
# With private window servers, and with bytecode and buffered output as an installation has them.
_UNSET = ("DISPLAY", "WAYLAND_DISPLAY", "PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED", "PYTEST_ADDOPTS")
# Other plugins would slow both sides, and so flatter the ratios.
_SET = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": str(ROOT)}
_PYTEST = [sys.executable, "-m", "pytest", "-q", "-pxdist.plugin"]


class Benchmark:
    def __init__(self, scratch: Path, driver: str, runs: int) -> None:
        self._scratch, self._driver, self._runs = scratch, driver, runs
        self._environment = {name: value for name, value in os.environ.items() if name not in _UNSET} | _SET

    def suite(self) -> None:
        ours, yardstick = self._medians(self._cases("--platform=xcb"), self._empty(EMPTY_TESTS))
        results = self._results()
        judged = [seconds for status, seconds in results if status != "Skip"]
        print(f"the whole suite on xcb ({len(results)} cases, {len(judged)} judged): {ours:.2f} s")
        print(f"{EMPTY_TESTS} empty tests: {yardstick:.2f} s; ratio {ours / yardstick:.2f}")
        print(f"the run's time for each judged case: {1000 * ours / len(judged):.1f} ms")
        print(f"the median judged case's own time: {1000 * statistics.median(judged):.1f} ms")

    def memory(self) -> None:
        command, peak = self._cases("--platform=xcb"), 0
        with subprocess.Popen(
            command, cwd=self._scratch, env=self._environment, stdout=subprocess.DEVNULL
        ) as run:
            while run.poll() is None:
                peak = max(peak, sum(map(proportional_kilobytes, family(run.pid))))
                time.sleep(0.02)
        print(f"peak memory on xcb, all processes and Xvfb: {peak * 1024 / 1e6:.0f} MB")

    def workers(self) -> None:
        one, two = self._medians(self._cases(), self._cases("-n", "2"))
        print(f"all platforms ({len(self._results())} cases): {one:.2f} s")
        print(f"the same with -n 2: {two:.2f} s; {one / two:.2f} times as fast")

    def start(self) -> None:
        ours, theirs = self._medians(self._cases(f"--case={MODES}.fifo-is-listed.xcb"), self._empty(1))
        print(f"one case from a cold start: {ours:.2f} s; one empty test {theirs:.2f} s")

    def crash(self) -> None:
        sound = self._cases(f"--case={MODES}.*.xcb*")
        without, with_crashes = self._medians(sound, [*sound, f"--inject={MODES}.segfault-at-zero"])
        crashes = sum(status == "Crash" for status, _ in self._results())
        print(f"the added time of a crash (of {crashes}): {(with_crashes - without) / crashes:.3f} s")

    def selfcheck(self) -> None:
        """Once over the one driver, and once over those that CI uses."""
        in_ci = [f"--driver={driver.path}" for driver in (rig.lavapipe("25.0.7"), rig.swiftshader())]
        for title, options in (("", [f"--driver={self._driver}"]), (" --complete", ["--complete", *in_ci])):
            seconds, printed = self._run([sys.executable, "-m", "vkverdict", "selfcheck", *options])
            print(f"selfcheck{title}: {seconds:.0f} s; {printed.rpartition(2 * os.linesep)[2].strip()}")

    def _cases(self, *options: str) -> list[str]:
        folders = ["--report-dir", str(self._scratch / "run"), "-o", f"cache_dir={self._scratch / 'cache'}"]
        return [*_PYTEST, str(ROOT / "cts"), *folders, "--driver", self._driver, *options]

    def _empty(self, count: int) -> list[str]:
        test = self._scratch / f"test_empty_{count}.py"
        test.write_text(f"import pytest\n@pytest.mark.parametrize('n', range({count}))\ndef test(n): pass\n")
        return [*_PYTEST, str(test)]

    def _results(self) -> list[tuple[str, float]]:
        """The status and seconds of each case of the last run."""
        rows = (line.split(",") for line in (self._scratch / "run/results.csv").read_text().splitlines())
        return [(status, float(seconds)) for _, status, seconds in rows]

    def _run(self, command: list[str]) -> tuple[float, str]:
        started = time.perf_counter()
        run = subprocess.run(
            command, cwd=self._scratch, env=self._environment, capture_output=True, text=True
        )
        if run.returncode > 1:
            sys.exit(run.stdout + run.stderr)
        return time.perf_counter() - started, run.stdout

    def _medians(self, first: list[str], second: list[str]) -> tuple[float, float]:
        """The first pair only fills the caches."""
        pairs = [(self._run(first)[0], self._run(second)[0]) for _ in range(self._runs + 1)][1:]
        return statistics.median(pair[0] for pair in pairs), statistics.median(pair[1] for pair in pairs)


def family(pid: int) -> list[int]:
    try:
        children = [
            int(n)
            for task in Path(f"/proc/{pid}/task").iterdir()
            for n in (task / "children").read_text().split()
        ]
    except OSError:
        return []
    return [pid, *(member for child in children for member in family(child))]


def proportional_kilobytes(pid: int) -> int:
    """Pages that forked processes share are counted once."""
    try:
        return int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0])
    except (OSError, IndexError):
        return 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: {' '.join(PARTS)}")
    parser.add_argument("--driver", default="lavapipe")
    parser.add_argument("--runs", type=int, default=3, help="for each median")
    options = parser.parse_args()
    if options.runs < 1 or set(options.parts) - set(PARTS):
        parser.error(f"--runs must be 1 or more, and a part one of: {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(Path(scratch), options.driver, options.runs)
        for part in options.parts or PARTS:
            getattr(benchmark, part)()
            sys.stdout.flush()


if __name__ == "__main__":
    main()
