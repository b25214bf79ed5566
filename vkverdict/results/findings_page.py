"""Writes docs/findings.md from findings/. Run it as `python -m vkverdict.results.findings_page`."""

from collections.abc import Sequence
from string import Template

from vkverdict.paths import DOCS, FINDINGS
from vkverdict.results.findings import Finding, all_findings

PAGE = DOCS / "findings.md"


def page_text() -> str:
    sections: dict[str, list[Finding]] = {"everyday": [], "others": [], "fixed": [], "warnings": []}
    for finding in all_findings():
        sections[_section(finding)].append(finding)
    tables = {name: _table(findings) for name, findings in sections.items()}
    note = "<!-- Generated from findings/ by `python -m vkverdict.results.findings_page`. -->\n"
    return note + Template((FINDINGS / "page.md").read_text("utf-8")).substitute(tables)


def _section(finding: Finding) -> str:
    if set(finding.verdicts) == {"Warn"}:
        return "warnings"
    return "fixed" if finding.fixed else "everyday" if finding.everyday else "others"


def _table(findings: Sequence[Finding]) -> str:
    columns = {
        "Seen in": [_seen(finding) for finding in findings],
        "Fixed in": [finding.fixed for finding in findings],
        "Cases": [_cases(finding) for finding in findings],
        "What happens": [finding.what for finding in findings],
        "Cause in the source, if examined": [finding.cause for finding in findings],
    }
    filled = [[heading, "---", *cells] for heading, cells in columns.items() if any(cells)]
    rows = zip(*filled, strict=True)
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows)


def _seen(finding: Finding) -> str:
    by_versions: dict[str, list[str]] = {}
    for component, versions in finding.seen.items():
        by_versions.setdefault(", ".join(versions), []).append(component)
    seen = "; ".join(f"{', '.join(names)} {versions}" for versions, names in by_versions.items())
    return seen + (finding.where and f" ({finding.where})")


def _cases(finding: Finding) -> str:
    patterns = ", ".join(f"`{pattern}`" for pattern in finding.cases)
    return patterns + ("" if finding.in_baselines else ", in no baseline")


if __name__ == "__main__":
    PAGE.write_text(page_text(), "utf-8", newline="\n")
