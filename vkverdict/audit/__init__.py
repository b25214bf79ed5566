"""Accounts for the sentences of the spec: which are tested, which need no test, and which are open."""
