"""Where the suite's own files are, in a checkout or in an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "_suite").is_dir()
SUITE_ROOT = PACKAGE / "_suite" if INSTALLED else PACKAGE.parent
CTS = SUITE_ROOT / "cts"
CASES = SUITE_ROOT / "cases"
BASELINES = SUITE_ROOT / "reports" / "baselines"
FINDINGS = SUITE_ROOT / "findings"
DOCS = SUITE_ROOT / "docs"
