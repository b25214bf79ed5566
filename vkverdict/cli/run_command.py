"""`vkverdict run`: `pytest cts/` from any folder, whatever pytest settings lie there."""

import argparse
import os
from pathlib import Path

from vkverdict.paths import CTS, SUITE_ROOT


def main(_parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    import pytest

    from vkverdict import plugin

    own = ["-p", plugin.__name__, "--noconftest", "-c", os.devnull, f"--rootdir={SUITE_ROOT}"]
    return int(pytest.main([str(CTS), *own, "-o", f"cache_dir={Path.cwd() / '.pytest_cache'}", *arguments]))
