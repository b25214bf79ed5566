"""How the display cases grow with the layout: python benchmarks/display_layouts.py

Gives the processor time of cts/display on the reference driver, whose own work is included.
"""

import tempfile
import time
from pathlib import Path

from vkverdict.api.journal import Journal
from vkverdict.catalogue.suites import module_names
from vkverdict.drivers.finding import Driver
from vkverdict.running.host import Host
from vkverdict.running.messages import HostSetup, RunCase
from vkverdict.settings import Settings
from vkverdict.testing.core.discovery import cases_in

SIZES = (4, 40)


def layout_file(folder: Path, size: int, shared: bool) -> Path:
    planes = (list(range(size)) if shared else [number] for number in range(size))
    path = folder / f"{size}-{shared}.toml"
    path.write_text(
        "[[monitor]]\nname = 'M'\n" * size + "".join(f"[[plane]]\nsupports = {p}\n" for p in planes)
    )
    return path


def seconds(layout: Path) -> float:
    modules = [module for module in module_names() if module.startswith("cts.display.")]
    cases = [(module, name) for module in modules for name in cases_in(module)]
    driver = f"reference:{layout}"
    host = Host(HostSetup(Driver(driver), Settings(driver)), Journal(), layout.parent)
    start = time.process_time()
    for module, name in cases:
        host.run(RunCase(module, name))
    return time.process_time() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds(layout_file(Path(folder), 1, shared=False))  # Fills the registry's caches.
        for shared, title in ((False, "a plane for each monitor"), (True, "every plane on every monitor")):
            small, large = (seconds(layout_file(Path(folder), size, shared)) for size in SIZES)
            print(f"{title}: {small:.1f} s with {SIZES[0]}, {large:.1f} s with {SIZES[1]}")


if __name__ == "__main__":
    main()
