"""What the top of the report says of one run."""

from collections import Counter
from collections.abc import Mapping

from vkverdict.html.left_out import left_out
from vkverdict.html.phrases import moment_text
from vkverdict.html.statuses import shares_of
from vkverdict.results.model import Run, Status
from vkverdict.results.outcome import exit_code, fails_gate
from vkverdict.results.untested import Untested
from vkverdict.results.wording import (
    layer_title,
    loader_title,
    simulation_notice,
    variable_settings,
    verdict_words,
)
from vkverdict.running.names import CaseInfo

_TONE_BY_EXIT_CODE = {0: "pass", 1: "bad"}


class Verdict:
    def __init__(self, run: Run, suite: Mapping[str, CaseInfo]) -> None:
        self.left_out = left_out(run, suite) if run.cases else ""
        self.words, self.tone = verdict_words(exit_code(run)), _TONE_BY_EXIT_CODE.get(exit_code(run), "warn")
        if self.left_out and exit_code(run) == 0:
            self.words += " on part of the suite"
        self.gate_failures = sum(fails_gate(case, run.strict_warnings) for case in run.cases)
        self.known_failures = sum(case.status is Status.EXPECTED_FAIL for case in run.cases)
        self.shares, self.notices, self.identity = shares_of(run.cases), _notices(run), _identity(run)
        self.untested = Untested(run)
        self.case_notes = Counter(case.note for case in run.cases if case.note).most_common()
        skipped = (case for case in run.cases if case.status is Status.SKIP)
        self.skip_reasons = Counter(case.reason for case in skipped).most_common()


def _notices(run: Run) -> list[str]:
    notices = [simulation_notice(run.identity)]
    if not run.complete:
        notices.append("INCOMPLETE RUN: it ended early, so some cases have no result.")
    if run.shard:
        notices.append(f"This is shard {run.shard} only. `vkverdict merge` joins the shards of a run.")
    if all(case.verdict is Status.SKIP for case in run.cases):
        notices.append("Nothing was tested: " + ("every case skipped." if run.cases else "no case ran."))
    return [notice for notice in (*notices, *run.notes) if notice]


def _identity(run: Run) -> list[tuple[str, str]]:
    identity = run.identity
    rows = [
        ("device ID", identity.device_name and f"{identity.vendor_id:04x}:{identity.device_id:04x}"),
        ("version", identity.driver_version),
        ("build", identity.driver_build_id),
        ("library", identity.driver_library),
        ("manifest", identity.driver_manifest),
        ("loader", loader_title(identity)),
        ("layers", ", ".join(identity.layers)),
        *(("layer", layer_title(name, identity)) for name in identity.layer_manifests),
        ("beside", "\n".join(identity.other_drivers)),
        ("preloaded", ", ".join(identity.preloaded)),
        ("variables", "\n".join(variable_settings(identity))),
        ("system", identity.system),
        ("platforms", ", ".join(run.platforms)),
        ("baselines", "\n".join(run.baselines)),
        ("warnings", "fail the gate" if run.strict_warnings else ""),
        ("started", run.started and f"{moment_text(run.started)}, took {run.seconds:.1f} s"),
        ("suite", run.suite_version and f"vkverdict {run.suite_version}, spec {run.spec_edition}"),
    ]
    return [(label, value) for label, value in rows if value]
