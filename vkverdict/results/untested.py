"""What a run judged and what it did not, in a few lines, for the terminal and the HTML report."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from vkverdict.catalogue.model import PLATFORMS
from vkverdict.results.model import UNJUDGED, Run, SkipKind, Status
from vkverdict.results.outcome import is_judged_on_a_surface, unusable_platforms
from vkverdict.results.wording import counted, first_few, one_line

_MOST_LACKS, _MOST_REASONS = 3, 2
_ADVICE = re.compile(r"; .*")
# Each follows a number of cases. The past tense suits both one case and many.
_WHY_NOT_JUDGED: dict[str, str] = {
    SkipKind.DRIVER_LACKS: "needed something that the driver lacks",
    SkipKind.MACHINE_LACKS: "needed something that the machine lacks",
    SkipKind.NOTHING_TO_CHECK: "had nothing to check",
    SkipKind.BLOCKED: "could not run because of another failure",
    SkipKind.LEFT_OUT: "matched the skips list",
    Status.MISSING: "gave no result",
}


@dataclass(frozen=True, slots=True)
class Area:
    name: str
    """Empty for results with no area, such as those of older releases."""
    total: int
    unjudged: Counter[str]
    """By the kind of skip, or Missing."""

    def __str__(self) -> str:
        judged = f"Judged {self.total - self.unjudged.total():,} of {counted(self.total, 'case')}."
        counts = self.unjudged.most_common()
        others = [f"{count:,} {_WHY_NOT_JUDGED.get(kind, 'skipped')}." for kind, count in counts]
        return " ".join([judged, *others])


class Untested:
    def __init__(self, run: Run) -> None:
        foreign = run.identity.foreign_platforms
        cases = [case for case in run.cases if case.platform not in foreign] or run.cases
        self.foreign_count = len(run.cases) - len(cases)
        """The number of cases for another operating system. They are left out, unless all cases are."""
        unjudged = [case for case in cases if case.verdict in UNJUDGED]
        self.count = len(unjudged)
        self._reasons: defaultdict[str, Counter[str]] = defaultdict(Counter)
        kinds: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for case in unjudged:
            kind = str(case.verdict) if case.verdict is Status.MISSING else case.skip_kind or "skipped"
            kinds[case.area][kind] += 1
            self._reasons[kind][case.reason.removeprefix(f"{kind}: ")] += 1
        totals = Counter(case.area for case in cases)
        self.areas = [Area(name, totals[name], kinds[name]) for name in sorted(totals)]
        judged_on = {case.platform for case in cases if is_judged_on_a_surface(case)} - {
            *unusable_platforms(run)
        }
        self._platforms = {
            platform: platform in judged_on for platform in PLATFORMS if platform not in foreign
        }

    def gaps(self) -> list[tuple[str, str]]:
        """Pairs of label and text. What the user can fix comes with advice."""
        rows = [("platforms", self._platforms_text()), (str(SkipKind.DRIVER_LACKS), self._lacks_text())]
        reasons = _most_common_first(self._reasons[SkipKind.MACHINE_LACKS])
        reasons[_MOST_REASONS - 1 :] = [first_few(reasons[_MOST_REASONS - 1 :], 1)]
        rows += [(str(SkipKind.MACHINE_LACKS), reason) for reason in reasons]
        return [(label, text) for label, text in rows if text]

    def _platforms_text(self) -> str:
        judged = ", ".join(name for name, is_judged in self._platforms.items() if is_judged)
        others = ", ".join(name for name, is_judged in self._platforms.items() if not is_judged)
        return "; ".join(filter(None, [judged and f"judged on {judged}", others and f"not on {others}"]))

    def _lacks_text(self) -> str:
        reasons, lacks = self._reasons[SkipKind.DRIVER_LACKS], Counter[str]()
        for reason, count in reasons.items():
            # Keep advice, such as to try a layer, only for a single reason: a long line would hide it.
            lacks[_ADVICE.sub("", reason) if len(reasons) > 1 else reason] += count
        return first_few(_most_common_first(lacks), _MOST_LACKS)


def _most_common_first(reasons: Counter[str]) -> list[str]:
    ordered = sorted(reasons.items(), key=lambda each: (-each[1], each[0]))
    return [f"{one_line(reason)} ({count:,})" for reason, count in ordered]
