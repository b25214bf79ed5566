"""A run that takes a monitor says so first, and is calm about it."""

import os
import pty
import subprocess
import sys
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pytest

from tests import rig
from vkverdict.api import vk
from vkverdict.running import console
from vkverdict.running.names import NameIndex
from vkverdict.system.linux import console as linux_console
from vkverdict.testing.swapchain.images import Image

PRESENTS = "vkQueuePresentKHR.acquired-image-is-presented.display"
IDLE = "vkDisplayPowerControlEXT.display-takes-the-power-state.display.idle"
QUERY = "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.display"
ON_A_WINDOW = "vkQueuePresentKHR.acquired-image-is-presented.xcb"
NO_SURFACE = "vkGetPhysicalDeviceDisplayPropertiesKHR.command-is-provided"
NOTICE, QUESTION = "will take over a monitor", "Go on? [Y/n]"
# The stand-in's monitors are listed only with --drm-device, which would answer the question in advance.
WITH_A_MONITOR = "from vkverdict.running.runner import Runner\nRunner.count_monitors = lambda _: 1"


def at_a_terminal(folder, answer, *options):
    """The exit code and the output of a run whose user gives that answer, if asked."""
    (folder / "with_a_monitor.py").write_text(WITH_A_MONITOR)
    command = [
        "-m",
        "pytest",
        "cts/",
        "-pwith_a_monitor",
        "-pno:cacheprovider",
        f"--report-dir={folder / 'out'}",
    ]
    command += [*rig.lavapipe().options, f"--case={PRESENTS}", f"--case={QUERY}", *options]
    env, (ours, theirs), output = rig.child_environment(), pty.openpty(), ""
    env["PYTHONPATH"] += f":{folder}"
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(
        ["setsid", "--ctty", sys.executable, *command], cwd=rig.CHECKOUT, env=env, **streams
    ) as run:
        os.close(theirs)
        with open(ours, "r+b", buffering=0) as terminal, suppress(OSError):
            while chunk := terminal.read(4096).decode(errors="replace"):
                if QUESTION not in output and QUESTION in output + chunk:
                    terminal.write(answer)
                output += chunk
    return run.returncode, output


@pytest.mark.slow
def test_the_user_at_a_terminal_decides(tmp_path):
    code, output = at_a_terminal(tmp_path, b"n\n")
    assert code == 4 and output.index(NOTICE) < output.index(QUESTION) < output.index("no case was run")
    assert "2 skipped" in at_a_terminal(tmp_path, b"\n")[1]


@pytest.mark.slow
def test_the_notice_needs_a_monitor_and_a_case_that_presents():
    assert NOTICE in rig.run_suite("--case", PRESENTS, driver=rig.radv_with_monitors()).stdout
    assert NOTICE not in rig.run_suite("--case", PRESENTS, driver=rig.radv()).stdout
    options = "--case", PRESENTS, "--case", NO_SURFACE, "-k", "not .display"
    avoided = rig.run_suite(*options, driver=rig.radv_with_monitors())
    assert NOTICE not in avoided.stdout and list(avoided.statuses) == [NO_SURFACE]


def test_the_console_comes_back_only_for_a_case_that_needs_it(monkeypatch):
    kept, cases, screen, seen = [], NameIndex().every_case(), console.Console(), []

    def keep():
        kept.append("card")
        (cards := ExitStack()).callback(kept.pop)
        return cards

    monkeypatch.setattr(console, "cards_kept_open", keep)
    for name in (ON_A_WINDOW, PRESENTS, ON_A_WINDOW, PRESENTS, IDLE, PRESENTS, QUERY):
        screen.before(cases[name])
        seen.append(len(kept))
    assert seen == [0, 1, 1, 1, 0, 1, 0]


def test_the_boot_gpu_is_read_from_sysfs(monkeypatch, tmp_path):
    monkeypatch.setattr(linux_console, "PCI_DEVICES", tmp_path)
    for address, flag in (("0000:00:02.0", 0), ("0000:01:00.0", 1)):
        (tmp_path / address).mkdir()
        (tmp_path / address / "boot_vga").write_text(f"{flag}\n")
    answers = map(linux_console.is_boot_gpu, ["0000:00:02.0", "0000:01:00.0", "0000:02:00.0", ""])
    assert list(answers) == [False, True, False, False]


def test_an_image_for_a_display_is_cleared_once():
    commands = []
    recorder = SimpleNamespace(call=lambda command, *_: commands.append(command.removeprefix("vkCmd")))
    image = Image(1, vk.VK_IMAGE_LAYOUT_PRESENT_SRC_KHR, needs_clearing=True)
    image.make_presentable(recorder)
    image.make_presentable(recorder)
    assert commands == ["PipelineBarrier", "ClearColorImage", "PipelineBarrier", "PipelineBarrier"]
