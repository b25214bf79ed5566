"""Reads the table of which rules can block which cases."""

import tomllib
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

from vkverdict.paths import CASES

TABLE = CASES / "blocks" / "rules.toml"
_WHEN_REFUSED, _WHEN_BREACHED = "when-refused", "when-breached"


def rules_for_block(kind: str, *commands: str) -> list[str]:
    """Patterns of `command.rule`."""
    return [rule.format(command=command) for command in commands or ["*"] for rule in _table()[kind]]


def rules_for_failed_call(command: str) -> list[str]:
    others = [rules for pattern, rules in _table()[_WHEN_REFUSED].items() if fnmatchcase(command, pattern)]
    return [*rules_for_block("call-failed", command), *(rule for rules in others for rule in rules)]


def rules_for_breach(command: str, rule: str) -> list[str]:
    others = _table()[_WHEN_BREACHED].get(rule, [])
    return [f"{command}.{rule}", *(other.format(command=command) for other in others)]


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(TABLE.read_text(encoding="utf-8"))
