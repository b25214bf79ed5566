"""Builds and runs reproducers as their first comment says."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests import rig

FIXED, DEFECT, NO_SETUP, NOT_JUDGED = range(4)


def lines_labelled(label, source):
    return re.findall(rf"^// {label} +(.*)", source, re.MULTILINE)


def build(source, folder, *options):
    if not shutil.which("cc") or not Path("/usr/include/vulkan/vulkan.h").exists():
        pytest.skip("reproducers need a C compiler and the Vulkan headers (gcc, libvulkan-dev)")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "repro.c").write_text(source, encoding="utf-8")
    command = [*shlex.split(lines_labelled("build", source)[0]), "-Werror", *options]
    built = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert built.returncode == 0, built.stderr
    return folder / "repro"


def run_as_documented(program, env=None):
    """Runs the commands in the program's first comment, which select the driver and loader of the run."""
    commands = lines_labelled("run", program.with_suffix(".c").read_text(encoding="utf-8"))
    return _run(["sh", "-c", "\n".join(commands)], program, env)


def run_on(program, driver, *arguments, env=None):
    return _run([program, *arguments], program, {**driver.env, "VK_DRIVER_FILES": driver.path, **(env or {})})


def _run(command, program, env):
    ran = subprocess.run(
        command,
        cwd=program.parent,
        env=rig.child_environment(env=env),
        capture_output=True,
        text=True,
        errors="replace",
        timeout=60,
    )
    return rig.Run(ran.returncode, ran.stdout, ran.stderr)
