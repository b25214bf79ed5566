"""scripts/rig with real namespaces and mounts, on a toy rig whose root is this machine's own."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from tests.rig import CHECKOUT
from tests.rig.programs import wait_until

TOY = """# shellcheck shell=sh
# A toy.
. "$root/scripts/rigs/lib/chroot.sh"
toy_build() { build_once "$(cached toy "${RECIPE:-}")" toy_make; }
toy_make() { echo built >>builds; : >"$1/first"; sh -c "${BUILD:-}"; : >"$1/second"; }
toy_run() { mount_system /; share_checkout_and_current_folder; enter "$@"; }
"""
WAIT_FOR_GO = ": >started; until [ -e go ]; do sleep 0.02; done"
RIG_FAILED = 125


class Toy:
    def __init__(self, folder):
        self.checkout, self.here, self.bin = folder / "check out", folder / "a, b: c", folder / "bin"
        self.cache = folder / "the cache/vkverdict/rigs"
        shutil.copytree(CHECKOUT / "scripts", self.checkout / "scripts")
        (self.checkout / "scripts/rigs/toy.sh").write_text(TOY)
        self.here.mkdir()
        self.bin.mkdir()

    def start(self, *arguments, cwd=None, **env):
        base = {"PATH": f"{self.bin}:{os.environ['PATH']}", "XDG_CACHE_HOME": str(self.cache.parents[1])}
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        command = [self.checkout / "scripts/rig", *arguments]
        return subprocess.Popen(
            command, cwd=cwd or self.here, env=base | env, text=True, start_new_session=True, **pipes
        )

    def run(self, *arguments, stdin="", **options):
        process = self.start(*arguments, **options)
        stdout, stderr = process.communicate(stdin, timeout=60)
        return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)

    def command(self, name, body):
        (self.bin / name).write_text(f"#!/bin/sh\n{body}\n")
        (self.bin / name).chmod(0o755)

    def built(self):
        return [path for path in self.cache.iterdir() if path.suffix not in (".lock", ".partial")]

    def builds(self):
        return len((self.here / "builds").read_text().split())

    def processes(self):
        """Every process of a run works in the shared folder, under whichever root."""
        found = []
        for link in Path("/proc").glob("[0-9]*/cwd"):
            try:
                found += [link] * link.samefile(self.here)
            except OSError:
                continue
        return found

    def mounts(self):
        lines = Path("/proc/self/mounts").read_text().splitlines()
        return [line for line in lines if line.startswith("rig ") or self.here.parent.name in line]


@pytest.fixture
def scripts(tmp_path):
    return Toy(tmp_path.resolve())


@pytest.fixture
def toy(scripts):
    if subprocess.run(["unshare", "--mount", "--pid", "--fork", "true"], capture_output=True).returncode:
        pytest.skip("a rig needs root, and a machine that allows private mounts")
    return scripts


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ([], "name a rig and a command"),
        (["oldest", "true"], "no rig named 'oldest'"),
        (["lib/rig", "true"], "no rig named 'lib/rig'"),
        (["newest"], "name a command"),
    ],
)
def test_bad_input_gets_the_list_of_rigs(scripts, arguments, problem):
    run = scripts.run(*arguments)
    assert run.returncode == RIG_FAILED
    assert problem in run.stderr
    assert "toy      A toy." in run.stderr


def test_a_user_who_is_not_root_is_told_so(scripts):
    scripts.command("id", "echo 1000")
    run = scripts.run("toy", "true")
    assert run.returncode == RIG_FAILED
    assert "sudo" in run.stderr
    assert not scripts.cache.exists()


def test_the_command_gets_its_arguments_and_input_and_decides_the_exit_code(toy):
    run = toy.run("toy", "sh", "-c", 'cat; printf "[%s]" "$@"; exit 7', "sh", "a  b", "", "*", stdin="in")
    assert (run.returncode, run.stdout) == (7, "in[a  b][][*]")
    assert toy.run("toy", "no-such-command").returncode == 127


def test_only_the_checkout_and_the_current_folder_are_shared(toy):
    private = f"/etc/{toy.here.parent.name}"
    script = f'pwd >seen; touch "$1/edited" {private}; echo "$DISPLAY$VK_DRIVER_FILES"'
    run = toy.run("toy", "sh", "-ec", script, "sh", toy.checkout, DISPLAY=":7", VK_DRIVER_FILES="/x")
    assert (run.returncode, run.stdout) == (0, "\n")
    assert (toy.here / "seen").read_text() == f"{toy.here}\n"
    assert (toy.checkout / "edited").exists()
    assert not Path(private).exists()


def test_a_folder_that_the_rig_has_too_is_not_shared(toy):
    assert toy.run("toy", "true").returncode == 0
    run = toy.run("toy", "true", cwd="/usr")
    assert run.returncode == RIG_FAILED
    assert "/usr cannot be shared" in run.stderr


def test_a_daemon_ends_with_the_command(toy):
    assert toy.run("toy", "setsid", "--fork", "sleep", "600").returncode == 0
    assert toy.processes() == toy.mounts() == []


@pytest.mark.parametrize(
    ("send", "number", "exit_code"),
    [(os.killpg, signal.SIGINT, 3), (os.kill, signal.SIGTERM, 4), (os.kill, signal.SIGKILL, -signal.SIGKILL)],
    ids=["ctrl-c", "sigterm", "sigkill"],
)
def test_a_signal_reaches_the_command_and_leaves_nothing(toy, send, number, exit_code):
    traps = "trap 'sleep 0.2; exit 3' INT; trap 'sleep 0.2; exit 4' TERM"
    process = toy.start("toy", "sh", "-c", f"{traps}; setsid --fork sleep 600; {WAIT_FOR_GO}")
    wait_until((toy.here / "started").exists)
    assert len(toy.processes()) > 2
    send(process.pid, number)
    process.communicate(timeout=30)
    assert process.returncode == exit_code
    wait_until(lambda: not toy.processes())
    assert toy.mounts() == []


def test_a_rig_is_built_once_for_each_recipe_and_again_when_deleted(toy):
    for recipe in "a", "a", "b", "a":
        assert toy.run("toy", "true", RECIPE=recipe).returncode == 0
    assert toy.builds() == 2
    shutil.rmtree(toy.cache)
    assert toy.run("toy", "true", RECIPE="a").returncode == 0
    assert toy.builds() == 3


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_build_is_done_again(toy, number):
    process = toy.start("toy", "touch", "ran", BUILD=WAIT_FOR_GO)
    wait_until((toy.here / "started").exists)
    process.send_signal(number)
    process.communicate(timeout=30)
    assert process.returncode != 0
    assert toy.built() == []
    assert not (toy.here / "ran").exists()
    assert toy.run("toy", "true").returncode == 0
    assert [sorted(os.listdir(folder)) for folder in toy.built()] == [["first", "second"]]


def test_a_failed_build_is_not_taken_for_a_failed_command(toy):
    assert toy.run("toy", "true", BUILD="exit 1").returncode == RIG_FAILED
    assert toy.built() == []


def test_a_second_build_waits_for_the_first(toy):
    first = toy.start("toy", "true", BUILD=WAIT_FOR_GO)
    wait_until((toy.here / "started").exists)
    second = toy.start("toy", "true")
    assert "waiting for another build" in second.stderr.readline()
    (toy.here / "go").touch()
    for process in first, second:
        process.communicate(timeout=30)
    assert (first.returncode, second.returncode, toy.builds()) == (0, 0, 1)


def test_newest_says_what_it_fetches_and_why_it_could_not(toy):
    toy.command("apt-get", "echo 'trixie-security file:/security/'; echo 'trixie file:/mirror/'")
    toy.command("mmdebstrap", 'echo "$*" >asked; exit 25')
    run = toy.run("newest", "true")
    assert run.returncode == RIG_FAILED
    assert all(part in run.stderr for part in ("MB to fetch", "mesa-drm-shim", "needs the network"))
    assert (toy.here / "asked").read_text().endswith(" file:/mirror/ sid main\n")
    assert toy.built() == []
