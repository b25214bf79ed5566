"""Folds statements that repeat into loops. A number that rises evenly becomes a function of the turn."""

import re

from vkverdict.repro.c_text import block

_NUMBER = re.compile(r"(?<![\w.])\d+(?![\w.])")
_LONGEST_TURN = 200
_FEWEST_TURNS = 3


def folded(paragraphs: list[str]) -> list[str]:
    """Each paragraph holds the statements of one call."""
    shapes = [_NUMBER.sub("#", paragraph) for paragraph in paragraphs]
    numbers = [list(map(int, _NUMBER.findall(paragraph))) for paragraph in paragraphs]

    def repeats(at: int, start: int, period: int) -> bool:
        if at >= len(shapes) or shapes[at] != shapes[at - period]:
            return False
        earlier = zip(numbers[at], numbers[at - period], numbers[at - 2 * period], strict=False)
        return at < start + 2 * period or all(c - b == b - a for c, b, a in earlier)

    result, start = [], 0
    while start < len(paragraphs):
        period, turns = 1, 1
        for length in range(1, _LONGEST_TURN):
            end = start + length
            while repeats(end, start, length):
                end += 1
            if (
                times := (end - start) // length
            ) >= _FEWEST_TURNS and times * length > turns * period + length:
                period, turns = length, times
            if turns > _LONGEST_TURN:
                break
        body = (_by_turn(paragraphs[at], numbers[at + period]) for at in range(start, start + period))
        result.append(
            block(f"for (int64_t turn = 0; turn < {turns}; turn++)", body) if turns > 1 else paragraphs[start]
        )
        start += period * turns
    return result


def _by_turn(paragraph: str, next_turn: list[int]) -> str:
    def spelled(number: re.Match[str]) -> str:
        step = next_turn.pop(0) - int(number[0])
        return f"({number[0]} + {f'{step} * ' * (step != 1)}turn)" if step else number[0]

    return _NUMBER.sub(spelled, paragraph)
