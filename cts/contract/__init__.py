"""The count/array contract, written once. `@ARRAY_CONTRACT.row(...)` applies it to a command."""

from cts.contract import contents, counts, history, memory
from cts.contract.rules import ARRAY_CONTRACT

__all__ = ["ARRAY_CONTRACT", "contents", "counts", "history", "memory"]
