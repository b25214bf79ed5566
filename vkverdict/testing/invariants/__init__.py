"""The model that holds every call of every case to what is always true.

docs/development/invariants.md lists the invariants, and says how to add one.
"""

from vkverdict.testing.invariants import callbacks, frames, queries, signals, surfaces
from vkverdict.testing.invariants.model import Breach, Model
from vkverdict.testing.invariants.rules import INVARIANTS

__all__ = ["INVARIANTS", "Breach", "Model", "callbacks", "frames", "queries", "signals", "surfaces"]
