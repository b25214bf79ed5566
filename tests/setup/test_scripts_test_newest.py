"""What the rig `newest` may and may not do to CI."""

import pytest

# It gives Mesa's version, and fails the runs of the drivers in $RED.
RIG = """#!/bin/sh
echo "rig $*" >>"$HOME/calls"
[ -n "$MESA" ] || exit 125
[ "$2" != dpkg-query ] || echo "$MESA"
for driver in $RED; do case $* in *"--driver $driver "*) exit 1 ;; esac; done
"""


@pytest.mark.parametrize(
    ("mesa", "red", "exit_code", "said", "runs"),
    [
        ("1.2.3", "", 0, "asahi, in the rig with Mesa 1.2.3", 7),
        ("1.2.3", "radv turnip", 1, "failed: radv turnip.", 7),
        ("1.2.30", "radv turnip", 0, "no baselines are shipped for Mesa 1.2.30", 7),
        ("1.2.30", "reference radv", 1, "failed: reference.", 7),
        ("", "", 0, "NOT TESTED", 0),
    ],
)
def test_only_a_run_that_can_be_judged_fails(machine, mesa, red, exit_code, said, runs):
    (machine.checkout / "scripts/rig").write_text(RIG)
    (machine.checkout / "reports/baselines").mkdir(parents=True)
    (machine.checkout / "reports/baselines/llvmpipe-1.2.3.csv").touch()
    run = machine.run("test-newest", MESA=mesa, RED=red)
    assert run.returncode == exit_code
    assert said in run.stderr
    assert len(machine.calls("vkverdict run")) == runs
