"""The model that holds every call of every case to what is always true.

docs/development/invariants.md lists the invariants, and says how to add one.
"""

from vkverdict.testing.invariants import frames, lists, queries, signals, surfaces
from vkverdict.testing.invariants.model import Breach, Model
from vkverdict.testing.invariants.rules import INVARIANTS

__all__ = ["INVARIANTS", "Breach", "Model", "frames", "lists", "queries", "signals", "surfaces"]
