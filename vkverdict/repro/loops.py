"""Turns repeated calls into loops. A number that changes becomes a function of the loop counter."""

import re

from vkverdict.repro.c_text import LOCAL, STRING, block, braces

_NUMBER = re.compile(rf"{STRING}|(?<![\w.])(\d+)(?![\w.])")
_MAX_CALLS_IN_A_BODY, _MIN_CALLS_SAVED = 200, 4


def with_loops(calls: list[str], prefix: str = "") -> str:
    """Each of `calls` holds the statements of one call. `prefix` starts the names of a loop's variables."""
    shapes = [_NUMBER.sub(lambda found: "#" if found[1] else found[0], call) for call in calls]
    paragraphs, start = [], 0
    while start < len(shapes):
        repeats = (_repeats(shapes, start, period) for period in range(1, _MAX_CALLS_IN_A_BODY))
        saved, period, end = max(repeats, key=lambda repeat: repeat[0])
        if saved < _MIN_CALLS_SAVED:
            paragraphs.append(calls[start])
            end = start + 1
        else:
            loop = _Loop(prefix)
            body = [loop.merge(calls[at:end:period]) for at in range(start, start + period)]
            paragraphs.append(loop.around(with_loops(body, f"inner_{prefix}"), (end - start) // period))
        start = end
    return "\n\n".join(paragraphs)


def _repeats(shapes: list[str], start: int, period: int) -> tuple[int, int, int]:
    """How many calls a loop of that period would save, the period, and where the loop would end."""
    end = start + period
    while end < len(shapes) and shapes[end] == shapes[end - period]:
        end += 1
    end -= (end - start) % period
    return end - start - period, period, end


class _Loop:
    def __init__(self, prefix: str) -> None:
        self._counter, self._table = f"{prefix}iteration", f"{LOCAL}{prefix}table"
        self._tables: dict[tuple[int, ...], str] = {}

    def merge(self, calls: list[str]) -> str:
        """One text for calls that differ only in their numbers."""
        columns = zip(*([int(one or 0) for one in _NUMBER.findall(call)] for call in calls), strict=True)
        merged = _NUMBER.sub(lambda found: self._formula(next(columns)) or found[0], calls[0])
        return re.sub(r"\[\(([\w +*-]+)\)\]", r"[\1]", merged)

    def around(self, body: str, count: int) -> str:
        tables = (
            f"const int64_t {name}[] = {braces([*map(str, row)])};" for row, name in self._tables.items()
        )
        head = f"for (int64_t {self._counter} = 0; {self._counter} < {count}; {self._counter}++)"
        return "\n".join([*tables, block(head, [body])])

    def _formula(self, numbers: tuple[int, ...]) -> str:
        """Empty if the number does not change."""
        first, step = numbers[0], numbers[1] - numbers[0]
        if numbers == tuple(first + step * index for index in range(len(numbers))):
            term = self._counter if abs(step) == 1 else f"{abs(step)} * {self._counter}"
            formula = f"({first} {'+' if step > 0 else '-'} {term})" if first else term
            return formula if step else ""
        cycle = next(length for length in range(1, len(numbers) + 1) if numbers[length:] == numbers[:-length])
        name = f"{self._table}_{len(self._tables) + 1}" if self._tables else self._table
        index = f"{self._counter} % {cycle}" if cycle < len(numbers) else self._counter
        return f"{self._tables.setdefault(numbers[:cycle], name)}[{index}]"
