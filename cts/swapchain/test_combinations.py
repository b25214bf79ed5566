"""Every pair of values that the driver offers for a swapchain and for its frames."""

from vkverdict.testing import Context
from vkverdict.testing.scenarios import Scenario, combinations, expect_played


@combinations("vkQueuePresentKHR.combination-works")
def test_combination_works(context: Context, scenario: Scenario) -> None:
    expect_played(context, scenario)
