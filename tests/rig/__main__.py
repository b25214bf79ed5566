"""Print the command that runs the suite on each driver of the rig, or run one of them."""

import argparse
import os
import shlex
import sys

import pytest

from tests.rig import DRIVERS, find_driver


def _describe(key: str) -> str:
    try:
        driver = find_driver(key)
    except pytest.skip.Exception as missing:
        return f"# {key}: {missing}"
    settings = [f"{name}={shlex.quote(value)}" for name, value in driver.env.items()]
    return f"# {key}\n" + " ".join([*settings, "pytest cts/", shlex.join(driver.options)])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tests.rig", description=__doc__)
    parser.add_argument("driver", nargs="?", choices=DRIVERS, help="run `pytest cts/` on this driver")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="further options for the run")
    arguments = parser.parse_args()
    if arguments.driver is None:
        print("\n".join(map(_describe, DRIVERS)))
        return
    try:
        driver = find_driver(arguments.driver)
    except pytest.skip.Exception as missing:
        parser.exit(2, f"{missing}\n")
    command = [sys.executable, "-m", "pytest", "cts/", *driver.options, *arguments.options]
    os.execve(sys.executable, command, {**os.environ, **driver.env})


if __name__ == "__main__":
    main()
