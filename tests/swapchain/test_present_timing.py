"""No software driver has the timing extensions, so their cases are run over a simulation of them."""

from tests import rig

TARGET_TIMES = "--case=*.due-frame-is-shown.xcb", "--case=*.frame-waits-for-target-time.xcb"
FULL_QUEUE = "--case=*.full-timing-queue-is-reported.xcb.*"


def test_the_timing_cases_pass_where_the_rules_are_kept(any_lavapipe):
    simulations = "--inject=target-times-simulated", "--inject=timing-queue-simulated"
    run = rig.run_suite(*simulations, *TARGET_TIMES, FULL_QUEUE, driver=any_lavapipe)
    assert list(run.statuses.values()) == ["Pass"] * 4
