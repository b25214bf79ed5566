"""The command that starts a run again, from the folder and the shell that the user was in."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from vkverdict.paths import CTS
from vkverdict.plugin.paths import is_own_command
from vkverdict.system import command_line, quoted


def invocation(config: pytest.Config) -> str:
    if is_own_command(config):
        return f"{program('vkverdict')} run"
    in_checkout = config.invocation_params.dir.resolve() == CTS.parent
    return f"{program('pytest')} {'cts/' if in_checkout else quoted([str(CTS)])}"


def program(name: str) -> str:
    """Its bare name only where that is this very installation. tox's PATH ends with the run."""
    found = shutil.which(name)
    if found and Path(found).parent == Path(sys.executable).parent and "TOX_ENV_NAME" not in os.environ:
        return name
    return command_line(sys.executable, "-m", name)
