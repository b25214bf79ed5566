"""How the driver's answers differ between two runs, even where the verdicts are the same."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from vkverdict.results.model import Run

_IDENTITY_TOPICS = (
    "api_version",
    "device_name",
    "loader_version",
    "layers",
    "layer_versions",
    "other_drivers",
    "instance_extensions",
    "device_extensions",
)
_Difference = tuple[str, tuple[str, ...], tuple[str, ...]]


@dataclass(slots=True)
class AnswerChange:
    """Both lists are empty where only the order of a list, or its repeats, changed."""

    topic: str
    removed: list[str]
    added: list[str]
    cases: list[str] = field(default_factory=list)


def changed_answers(old: Run, new: Run) -> list[AnswerChange]:
    """Many cases ask the same question, so each change is given once, with the cases that saw it."""
    seen: dict[_Difference, list[str]] = {}
    if old.identity.device_name and new.identity.device_name:
        for topic in _IDENTITY_TOPICS:
            before, after = getattr(old.identity, topic), getattr(new.identity, topic)
            for difference in _differences(topic.replace("_", " "), before, after):
                if difference[1] or difference[2]:
                    seen[difference] = []
    earlier = {case.name: case.answers for case in old.cases}
    for case in new.cases:
        answers = earlier.get(case.name, {})
        for topic in sorted(answers.keys() & case.answers.keys()):
            for difference in _differences(topic, answers[topic], case.answers[topic]):
                seen.setdefault(difference, []).append(case.name)
    return [
        AnswerChange(topic, list(removed), list(added), cases)
        for (topic, removed, added), cases in seen.items()
    ]


def _differences(topic: str, old: Any, new: Any) -> Iterator[_Difference]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in sorted(old.keys() | new.keys()):
            yield from _differences(f"{topic}.{key}", old.get(key), new.get(key))
    elif _single_record(old) and _single_record(new):
        yield from _differences(topic, old[0], new[0])
    else:
        before, after = _items(old), _items(new)
        yield topic, tuple(i for i in before if i not in after), tuple(i for i in after if i not in before)


def _single_record(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict)


def _items(value: Any) -> dict[str, None]:
    items = value if isinstance(value, list) else [] if value is None else [value]
    return dict.fromkeys(
        item if isinstance(item, str) else json.dumps(item, sort_keys=True) for item in items
    )
