"""A released import path. New tests take these names from `vkverdict.testing`."""

from vkverdict.testing.display.displays import *  # noqa: F403
