"""What the rig `windows` may and may not do to CI."""

import pytest

# It ends with $BUILT where it is only built, and fails the command that holds $RED.
RIG = """#!/bin/sh
echo "rig $*" >>"$HOME/calls"
case $* in "windows true") exit "$BUILT" ;; *"$RED"*) exit 1 ;; esac
"""


@pytest.mark.parametrize(
    ("built", "red", "exit_code", "said", "runs"),
    [
        ("0", "nothing", 0, "", 3),
        ("0", "pytest", 1, "failed: tests/windows", 3),
        ("0", "selfcheck", 1, "failed: selfcheck", 3),
        ("125", "nothing", 0, "NOT TESTED", 1),
    ],
)
def test_only_a_rig_that_was_built_can_fail(machine, built, red, exit_code, said, runs):
    (machine.checkout / "scripts/rig").write_text(RIG)
    machine.command("x86_64-w64-mingw32-gcc")
    run = machine.run("test-windows", BUILT=built, RED=red)
    assert run.returncode == exit_code
    assert said in run.stderr
    assert len(machine.calls("rig windows")) == runs
