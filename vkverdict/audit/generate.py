"""Writes the pages of docs/reference/ and, from a checkout of the spec, the index of fingerprints."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path

from vkverdict.audit.as_markdown import coverage_table, readings
from vkverdict.audit.blocks import SpecPage
from vkverdict.audit.checkout import Checkout
from vkverdict.audit.citations import pages_named_by
from vkverdict.audit.index import INDEX, format_index, read_index
from vkverdict.audit.ledger import build_ledger
from vkverdict.audit.suite import cases_by_requirement
from vkverdict.catalogue.pages import all_pages
from vkverdict.errors import SetupError
from vkverdict.paths import INSTALLED, SUITE_ROOT
from vkverdict.text import printable

DOCS = SUITE_ROOT / "docs" / "reference"


def generated_files(spec: Mapping[str, SpecPage]) -> dict[Path, str]:
    catalogue = all_pages()
    return {
        INDEX: format_index(spec),
        DOCS / "coverage-table.md": coverage_table(build_ledger(catalogue, spec, cases_by_requirement())),
        DOCS / "readings.md": readings(catalogue),
    }


def pages_to_index(spec_dir: str | Path) -> dict[str, SpecPage]:
    checkout = Checkout(spec_dir)
    pages = checkout.audited_pages(pages_named_by(all_pages()))
    if checkout.missing_includes:
        raise SetupError(
            f"{spec_dir} lacks {min(checkout.missing_includes)}, so its index would hide open sentences. "
            "Give a whole checkout."
        )
    return pages


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m vkverdict.audit.generate", description=__doc__)
    parser.add_argument("--spec", metavar="DIR", help="a checkout of Vulkan-Docs, of the catalogue's edition")
    spec_dir = parser.parse_args(arguments).spec
    try:
        if INSTALLED:
            raise SetupError("this writes into the source tree; run it in a clone of vkverdict")
        files = generated_files(read_index() if spec_dir is None else pages_to_index(spec_dir))
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
    except (SetupError, OSError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
