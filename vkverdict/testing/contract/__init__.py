"""Queries that give a list, bytes or a value, and the rows that apply a contract to them."""

from vkverdict.api.layout import kinds_within, layout_of
from vkverdict.api.outputs import OTHER_POISON, POISON
