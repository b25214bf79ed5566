"""Folds statements that repeat into loops. A number that changes becomes a function of the turn."""

import re

from vkverdict.repro.c_text import STRING, block

_NUMBER = re.compile(rf"{STRING}|(?<![\w.])(\d+)(?![\w.])")
_LONGEST_TURN, _FEWEST_LINES_SAVED = 200, 4


def folded(paragraphs: list[str], turn: str = "turn") -> list[str]:
    """Each paragraph holds the statements of one call."""
    shapes = [_NUMBER.sub(lambda found: "#" if found[1] else found[0], one) for one in paragraphs]
    result, start = [], 0
    while start < len(shapes):
        repeats = (_repeats(shapes, start, period) for period in range(1, _LONGEST_TURN))
        saved, period, end = max(repeats, key=lambda repeat: repeat[0])
        if saved < _FEWEST_LINES_SAVED:
            result.append(paragraphs[start])
            end = start + 1
        else:
            body = [_by_turn(paragraphs[at:end:period], turn) for at in range(start, start + period)]
            head = f"for (int64_t {turn} = 0; {turn} < {(end - start) // period}; {turn}++)"
            result.append(block(head, folded(body, f"sub{turn}")))
        start = end
    return result


def _repeats(shapes: list[str], start: int, period: int) -> tuple[int, int, int]:
    """How many lines a loop of that period would save, the period, and where the loop would end."""
    end = start + period
    while end < len(shapes) and shapes[end] == shapes[end - period]:
        end += 1
    end -= (end - start) % period
    return sum(shape.count("\n") + 1 for shape in shapes[start + period : end]), period, end


def _by_turn(alike: list[str], turn: str) -> str:
    columns = zip(*([int(one or 0) for one in _NUMBER.findall(text)] for text in alike), strict=True)

    def spelled(found: re.Match[str]) -> str:
        numbers = next(columns)
        step = numbers[1] - numbers[0]
        if numbers == tuple(numbers[0] + step * index for index in range(len(numbers))):
            if (numbers[0], step) == (0, 1):
                return turn
            return f"({numbers[0]} + {f'{step} * ' * (step != 1)}{turn})" if step else found[0]
        cycle = next(length for length in range(1, len(numbers) + 1) if numbers[length:] == numbers[:-length])
        return f"((int64_t[]){{{', '.join(map(str, numbers[:cycle]))}}}[{turn} % {cycle}])"

    return _NUMBER.sub(spelled, alike[0])
