"""The platform win32. Its faults are tried here, as selfcheck over a real driver is slow under Wine."""

from contextlib import closing

import pytest

from vkverdict.api.journal import Journal
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import NO_LOADER, Settings
from vkverdict.window_systems import win32

CAPABILITIES, PICTURE = (
    "vkGetPhysicalDeviceSurfaceCapabilitiesKHR",
    "vkQueuePresentKHR.picture-reaches-window.win32",
)
LARGE = "vkQueuePresentKHR.large-picture-arrives-whole.win32.limits"
CREATE = "vkCreateWin32SurfaceKHR"
PREFERENCE = "vkCreateSwapchainKHR.preference-is-accepted.win32"
# The faults of one group do not affect each other's cases.
GROUPS = [
    {
        "win32-support-denied": "vkGetPhysicalDeviceWin32PresentationSupportKHR.covers-surface-support.win32",
        "win32-extent-half-zero": f"{CAPABILITIES}.extent-is-zero-in-both-or-neither.win32.resized",
        "full-screen-cannot-be-disallowed": f"{PREFERENCE}.disallowed",
        "minimized-window-starves": "vkAcquireNextImageKHR.minimized-window-comes-back.win32.fifo",
    },
    {
        "win32-extents-are-cached": f"{CAPABILITIES}.extents-equal-window-size.win32.resized",
        f"{CREATE}.leaks-on-failure": f"{CREATE}.failed-allocation-is-clean.win32",
    },
    {"full-screen-is-given-once": "vkAcquireFullScreenExclusiveModeEXT.access-is-given-or-refused.win32"},
]


def results(names, *faults):
    with Runner() as runner:
        runner.open(Settings("swiftshader", loader=NO_LOADER, inject=faults))
        return {name: runner.run(runner.index.every_case()[name].module, name) for name in names}


@pytest.mark.parametrize("group", GROUPS)
def test_each_fault_fails_its_rule(group):
    found = results(group.values(), *group)
    wanted = {name: Status.WARN if ".covers-surface-support." in name else Status.FAIL for name in found}
    assert {name: one.reason for name, one in found.items() if one.verdict is not wanted[name]} == {}


def test_a_picture_is_compared():
    assert [one.verdict for one in results([PICTURE, LARGE]).values()] == [Status.PASS] * 2
    wrong = results([PICTURE], "picture-upside-down")[PICTURE]
    assert (wrong.verdict, wrong.observed) == (Status.FAIL, "it is upside down")


def test_no_window_is_readable_where_the_screen_is_not(monkeypatch):
    """In a service and in a locked session, BitBlt fails."""
    monkeypatch.setattr(win32, "_read_screen", lambda *_: None)
    with closing(win32.Win32Desktop(Journal()).window(visible=True)) as window:
        assert not window.is_readable
