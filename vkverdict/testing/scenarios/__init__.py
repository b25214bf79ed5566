"""Plays the scenarios of vkverdict.scenarios on a driver."""

from vkverdict.scenarios.description import Scenario, Step
from vkverdict.testing.scenarios.cases import combinations
from vkverdict.testing.scenarios.player import expect_played

__all__ = ["Scenario", "Step", "combinations", "expect_played"]
