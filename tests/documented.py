"""Reads the manual's code blocks, and writes private suites."""

import re

from tests.rig import CHECKOUT


def code_blocks(page, language=r"\w+"):
    return re.findall(rf"^```{language}\n(.*?)^```", (CHECKOUT / "docs" / page).read_text(), re.M | re.S)


def write_private_suite(folder):
    """Writes each block of the manual that starts with its file's name."""
    for block in code_blocks("writing-tests.md"):
        if named := re.match(r"# (acme/\S+)\n", block):
            (folder / named[1]).parent.mkdir(parents=True, exist_ok=True)
            (folder / named[1]).write_text(block)
    return folder / "acme"


def write_suite(folder, test, page, requirements):
    """A private suite of one module and one page."""
    for name, text in {"cts/test_ours.py": test, f"cases/{page}.toml": requirements}.items():
        (folder / name).parent.mkdir()
        (folder / name).write_text(text)
