"""The parts of the rig `kms` that need no QEMU."""

import os
import subprocess

import pytest

from tests.rig import CHECKOUT

RIG_FAILED = 125


def in_the_rig(script, *arguments, **env):
    start = 'set -eu; root=$0; . "$root/scripts/rigs/lib/rig.sh"; . "$root/scripts/rigs/kms.sh"'
    command = ["sh", "-c", f"{start}; {script}", CHECKOUT, *arguments]
    return subprocess.run(command, env={"PATH": os.environ["PATH"], **env}, capture_output=True, text=True)


def test_the_job_runs_the_command_as_it_was_given(tmp_path):
    folder = tmp_path.resolve() / "it's $here"
    folder.mkdir()
    arguments = ["a  b", "", "*", "it's", "'", '"$HOME"', "`false`", "back\\slash", "two\nlines\n", "-n", "é"]
    script = 'kms_folder=$FOLDER kms_terminal_size=; eval "$(kms_write_job "$@")"; "$@"'
    command = ["sh", "-c", 'printf "%s\\0" "$PWD" "$NO_COLOR" "$@"', "sh", *arguments]
    run = in_the_rig(script, *command, FOLDER=str(folder), NO_COLOR="o n")
    assert run.stdout.split("\0") == [str(folder), "o n", *arguments, ""]


def test_modules_are_loaded_once_and_after_those_they_need(tmp_path):
    (tmp_path / "initramfs/modules").mkdir(parents=True)
    (modules := tmp_path / "usr/lib/modules").mkdir(parents=True)
    for name, needs in {"card": "drm,kms_helper", "kms-helper": "drm", "drm": "", "unused": ""}.items():
        (modules / f"{name}.ko").write_bytes(f"\x7fELF\0depends={needs}\0name={name}\0".encode())
    assert in_the_rig('kms_add_module "$1" card', tmp_path).returncode == 0
    assert (tmp_path / "initramfs/modules/order").read_text().split() == [
        "drm.ko",
        "kms_helper.ko",
        "card.ko",
    ]
    missing = in_the_rig('kms_add_module "$1" gone', tmp_path)
    assert (missing.returncode, "no module gone" in missing.stderr) == (RIG_FAILED, True)


@pytest.mark.parametrize("connectors", ["0", "10", "two"])
def test_a_bad_number_of_connectors_is_refused(connectors):
    run = in_the_rig("uname() { echo x86_64; }; kms_build", KMS_CONNECTORS=connectors)
    assert (run.returncode, "KMS_CONNECTORS" in run.stderr) == (RIG_FAILED, True)
