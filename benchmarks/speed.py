"""The suite's time and memory beside pytest on empty tests: python benchmarks/speed.py [DRIVER]

Run it on an idle machine, in an environment that holds only `pip install .`: other pytest plugins slow both
sides and flatter the ratios. Each time is the median of several runs, taken in turn with the one that it is
compared with.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RUNS = 3
MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
STARTING_COMMANDS = (
    MODES,
    "vkGetPhysicalDeviceDisplayPropertiesKHR",
    "vkGetPhysicalDeviceDisplayPlanePropertiesKHR",
)


class Benchmark:
    def __init__(self, scratch: Path, driver: str) -> None:
        self.scratch, self.driver = scratch, driver

    def suite(self, *options: str) -> list[str]:
        folders = ["--report-dir", str(self.scratch / "run"), "-o", f"cache_dir={self.scratch / 'cache'}"]
        return [
            sys.executable,
            "-m",
            "pytest",
            str(ROOT / "cts"),
            "-q",
            *folders,
            "--driver",
            self.driver,
            *options,
        ]

    def empty(self, count: int) -> list[str]:
        test = self.scratch / f"test_empty_{count}.py"
        test.write_text(f"import pytest\n@pytest.mark.parametrize('n', range({count}))\ndef test(n): pass\n")
        return [sys.executable, "-m", "pytest", str(test), "-q"]

    def statuses(self, command: list[str]) -> list[str]:
        self.seconds(command)
        return [line.split(",")[1] for line in (self.scratch / "run/results.csv").read_text().splitlines()]

    def seconds(self, command: list[str]) -> float:
        started = time.perf_counter()
        run = subprocess.run(command, cwd=self.scratch, capture_output=True, text=True)
        if run.returncode > 1:
            sys.exit(run.stdout + run.stderr)
        return time.perf_counter() - started

    def medians(self, first: list[str], second: list[str]) -> tuple[float, float]:
        pairs = [(self.seconds(first), self.seconds(second)) for _ in range(RUNS + 1)][1:]
        return statistics.median(pair[0] for pair in pairs), statistics.median(pair[1] for pair in pairs)

    def against_empty_tests(self, label: str, *options: str) -> None:
        statuses = self.statuses(self.suite(*options))
        ours, theirs = self.medians(self.suite(*options), self.empty(len(statuses)))
        cases = f"{len(statuses)} cases, {len(statuses) - statuses.count('Skip')} not skipped"
        print(f"{label} ({cases}): {ours:.2f} s; empty tests {theirs:.2f} s; ratio {ours / theirs:.2f}")

    def peak_memory(self) -> None:
        with subprocess.Popen(
            self.suite("--platform=xcb"), cwd=self.scratch, stdout=subprocess.DEVNULL
        ) as run:
            peak = 0
            while run.poll() is None:
                peak = max(peak, sum(map(proportional_kilobytes, family(run.pid))))
                time.sleep(0.02)
        print(f"peak memory on xcb, all processes and Xvfb: {peak * 1024 / 1e6:.0f} MB")

    def two_workers(self) -> None:
        one, two = self.medians(self.suite(), self.suite("-n", "2"))
        print(f"all platforms ({len(self.statuses(self.suite()))} cases): {one:.2f} s; with -n 2 {two:.2f} s")

    def crash(self) -> None:
        sound = self.suite(f"--case={MODES}.*.xcb*")
        crashing = [*sound, f"--inject={MODES}.segfault-at-zero"]
        crashes, (with_crashes, without) = (
            self.statuses(crashing).count("Crash"),
            self.medians(crashing, sound),
        )
        print(f"a crash (of {crashes}): {(with_crashes - without) / crashes:.3f} s")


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
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(Path(scratch), sys.argv[1] if sys.argv[1:] else "lavapipe")
        benchmark.against_empty_tests("the whole suite on xcb", "--platform=xcb")
        starting = [f"--case={command}.*" for command in STARTING_COMMANDS]
        benchmark.against_empty_tests("the three starting commands on xcb", "--platform=xcb", *starting)
        benchmark.against_empty_tests("one case by --case", f"--case={MODES}.fifo-is-listed.xcb")
        benchmark.against_empty_tests("one case by -k", "-k", f"{MODES}.fifo-is-listed.xcb")
        benchmark.peak_memory()
        benchmark.two_workers()
        benchmark.crash()


if __name__ == "__main__":
    main()
