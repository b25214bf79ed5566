"""The error that a user can mend."""

EMPTY = "is empty. Give it a value, or leave it out."


class SetupError(Exception):
    """Bad input or a missing piece. The message names the cause and the way out; the exit code is 2."""
