"""Results that earlier releases stored still give programs that judge them.

Each file in stored/ is a run of that release on the reference driver, with one fault for each of its cases.
"""

from pathlib import Path

import pytest

from tests.repro.faulty_drivers import AS_LIBRARY
from tests.repro.repro_programs import DEFECT, FIXED, build
from vkverdict.repro.program import reproducer
from vkverdict.results.store import load_run, results_document

FIRST, SECOND = (
    load_run(Path(__file__).with_name("stored") / f"{name}-release.json") for name in ("first", "second")
)


def fault_of(case, run):
    return next(name for name in run.identity.injected if name.split(".")[0] == case.name.split(".")[0])


@pytest.mark.parametrize("case", FIRST.cases, ids=lambda case: case.name)
def test_a_failure_of_the_first_release_is_judged(case, faulty_drivers, tmp_path):
    program = build(reproducer(case, FIRST.identity), tmp_path, *AS_LIBRARY)
    broken, correct = faulty_drivers.run(program, [fault_of(case, FIRST)]), faulty_drivers.run(program)
    assert (broken.exit_code, correct.exit_code) == (DEFECT, FIXED), broken.stdout + correct.stdout


def test_the_second_release_gives_the_same_programs():
    def programs(run):
        return {case.name: reproducer(case, run.identity).partition("int main")[2] for case in run.cases}

    assert programs(SECOND) == programs(FIRST)
    assert len(programs(SECOND)) == 9


def test_a_migrated_run_that_is_stored_again_is_unchanged(tmp_path):
    (tmp_path / "results.json").write_text(results_document(FIRST))
    assert load_run(tmp_path) == FIRST
