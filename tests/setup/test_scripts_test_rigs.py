"""What the rigs may and may not do to CI."""

import pytest

# It gives Mesa's version, cannot be had if it is $ABSENT, and fails the commands that hold a word of $RED.
RIG = """#!/bin/sh
echo "rig $*" >>"$HOME/calls"
[ "$1" != "$ABSENT" ] || exit 125
[ "$2" != dpkg-query ] || echo "$MESA"
for word in $RED; do case $* in *"$word "*) echo "$word is red" && exit 1 ;; esac; done
"""


@pytest.fixture
def run(machine):
    (machine.checkout / "scripts/rig").write_text(RIG)
    (machine.checkout / "reports/baselines").mkdir(parents=True)
    (machine.checkout / "reports/baselines/llvmpipe-1.2.3.csv").touch()
    machine.command("x86_64-w64-mingw32-gcc")
    return lambda script, **env: machine.run(script, **{"MESA": "1.2.3", **env})


@pytest.mark.parametrize(
    ("env", "exit_code", "said"),
    [
        ({}, 0, "asahi, in the rig with Mesa 1.2.3"),
        ({"RED": "radv turnip"}, 1, "failed: radv turnip\n"),
        ({"RED": "radv turnip", "MESA": "1.2.30"}, 0, "no baselines are shipped for Mesa 1.2.30"),
        ({"RED": "reference radv", "MESA": "1.2.30"}, 1, "failed: reference\n"),
    ],
)
def test_only_a_run_that_can_be_judged_fails(machine, run, env, exit_code, said):
    done = run("test-newest", **env)
    assert (done.returncode, said in done.stderr) == (exit_code, True)
    assert len(machine.calls("vkverdict run")) == 7


@pytest.mark.parametrize(
    ("red", "rigs"),
    [
        ("tests/windows", "windows"),
        ("selfcheck", "windows"),
        ("no:cacheprovider", "i386"),
        ("reference", "i386 newest windows"),
    ],
)
def test_a_failure_is_shown_and_fails_the_whole_but_stops_nothing(machine, run, red, rigs):
    done = run("test-rigs", RED=red)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, f"scripts/test-rigs: failed: {rigs}")
    assert done.stdout.count(f"{red} is red") == len(rigs.split())
    assert (len(machine.calls("vkverdict run")), len(machine.calls("selfcheck"))) == (9, 1)


@pytest.mark.parametrize("rig", ["i386", "newest", "windows"])
def test_a_rig_that_cannot_be_had_is_named_and_fails_nothing(machine, run, rig):
    done = run("test-rigs", ABSENT=rig)
    assert done.returncode == 0
    assert f"NOT TESTED: the rig '{rig}'" in done.stdout + done.stderr
    assert machine.calls(f"rig {rig} ") == [f"rig {rig} true"]
