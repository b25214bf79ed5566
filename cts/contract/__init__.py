"""The count/array contract and its twin for bytes, written once. `.row(...)` applies one to a command."""

from cts.contract import contents, counts, history, memory
from cts.contract.binary import BINARY_CONTRACT
from cts.contract.rules import ARRAY_CONTRACT

__all__ = ["ARRAY_CONTRACT", "BINARY_CONTRACT", "contents", "counts", "history", "memory"]
