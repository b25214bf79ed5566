"""Typical mistakes in count/array functions, as templates of `on_array`."""

from vkverdict.faults.array_faults import counts, crashes, history, writes
from vkverdict.faults.raw_query import on_array

__all__ = ["ONE_FOR_EACH_RULE", "WITHOUT_RESULT", "counts", "crashes", "history", "on_array", "writes"]

ONE_FOR_EACH_RULE = (
    "null-count-too-high",
    "short-says-success",
    "count-not-written-back",
    "writes-at-capacity-zero",
)
"""Enough to fail each rule that a command's own page restates."""
WITHOUT_RESULT = tuple(name for name in ONE_FOR_EACH_RULE if name != "short-says-success")
"""The same for a list that cannot be VK_INCOMPLETE."""
