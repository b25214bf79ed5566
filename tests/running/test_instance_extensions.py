"""A case's instance enables what an application on its platform would."""

import pytest

from vkverdict.api.journal import Journal
from vkverdict.drivers.finding import find_drivers
from vkverdict.running.host import Host
from vkverdict.running.messages import HostSetup
from vkverdict.settings import Settings
from vkverdict.testing import Context, Instance

HEADLESS, DISPLAY = "VK_EXT_headless_surface", "VK_KHR_display"


@pytest.mark.parametrize(
    ("platform", "command", "is_private", "systems"),
    [
        ("headless", "vkQueuePresentKHR", False, {HEADLESS}),
        ("headless", "vkGetPhysicalDeviceSurfaceCapabilities2EXT", False, {HEADLESS, DISPLAY}),
        ("xcb", "vkQueuePresentKHR", False, set()),
        ("display", "vkQueuePresentKHR", False, {HEADLESS, DISPLAY}),
        ("xcb", "vkQueuePresentKHR", True, {HEADLESS, DISPLAY}),
    ],
)
def test_the_window_systems_of_an_instance(tmp_path, platform, command, is_private, systems):
    host = Host(
        HostSetup(find_drivers("reference")[0], Settings("reference")), journal := Journal(), tmp_path
    )
    context = Context(host._session, command, platform)
    context.is_private = is_private
    assert context.get(Instance).available & {HEADLESS, DISPLAY} == systems
    journal.shared.close()
