"""What a run of part of the suite left out."""

from collections import Counter
from collections.abc import Mapping

from vkverdict import __version__
from vkverdict.catalogue.model import PLATFORMS
from vkverdict.catalogue.suites import area_of
from vkverdict.results.model import Run
from vkverdict.running.names import CaseInfo


def left_out(run: Run, suite: Mapping[str, CaseInfo]) -> str:
    """Empty for a whole run. The cases of another operating system could not have run, and do not count."""
    possible = [case for case in suite.values() if case.platform not in run.identity.foreign_platforms]
    selected = {case.name for case in run.cases}.union(run.planned)
    present = [case for case in possible if case.name in selected]
    totals, areas = (Counter(area_of(case.module) for case in each) for each in (possible, present))
    platforms = {case.platform for case in possible} - {case.platform for case in present}
    parts = [f"the platform {name}" for name in PLATFORMS if name in platforms]
    parts += [f"the area {name}" for name in totals if not areas[name]]
    # Another release had other cases, so only a whole platform or area is known to be left out.
    if run.suite_version == __version__:
        rest = (case for case in possible if case.name not in selected and case.platform not in platforms)
        counts = Counter(area_of(case.module) for case in rest)
        parts += [f"{counts[name]:,} more of {name}'s cases" for name in areas if counts[name]]
    return ", ".join(parts)
