"""The error that a user can mend."""


class SetupError(Exception):
    """Bad input or a missing piece. The message names the cause and the way out; the exit code is 2."""
