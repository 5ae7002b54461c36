"""The compressed tables of JCAMP-DX, `(X++(Y..Y))`.

Each line opens with its first point's X. Values follow as plain numbers, or with a letter for
their sign and first digit: a whole value, a difference from the last, or a count of repeats. After
a line that ends in a difference, the next line repeats the last value as a check.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from xpls.core.arrays import Floats
from xpls.io.tables.rows import Row


def _digits(positive: str, negative: str) -> dict[str, str]:
    signed = {letter: f"-{digit}" for digit, letter in enumerate(negative, start=1)}
    return signed | {letter: str(digit) for digit, letter in enumerate(positive)}


_WHOLE = _digits("@ABCDEFGHI", "abcdefghi") | {"?": "nan"}
_DIFFERENCE = _digits("%JKLMNOPQR", "jklmnopqr")
_REPEAT = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", start=1)}

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
PLAIN_TOKEN = re.compile(rf"{_NUMBER}(?:[Ee][-+]?\d+)?|\?", re.ASCII)
# E is also the letter for 5, so among letters only a sign after it makes it an exponent.
_TOKEN = re.compile(rf"{_NUMBER}(?:[Ee][-+]\d\d+)?|[@%A-Ra-r]\d*\.?\d*|[S-Zs]\d*|\?", re.ASCII)
_LETTER = re.compile(r"[@%A-DF-Za-df-s]")


@dataclass(frozen=True)
class DecodedLine:
    """A line's number in the file, the X that it states, and the index of its first value."""

    number: int
    x: float
    index: int


def decode_table(lines: list[Row], count: int) -> tuple[Floats, list[DecodedLine]]:
    """Give the `count` values of a table, unscaled, and where its lines begin."""
    # 1E3 is one plain number or two compressed ones. Only one reading can give the right count.
    if not any(_LETTER.search(line.text) for line in lines):
        try:
            return _decode(lines, count, PLAIN_TOKEN)
        except ValueError:
            if not any("e" in line.text.lower() for line in lines):
                raise
    return _decode(lines, count, _TOKEN)


def split_tokens(line: Row, token: re.Pattern[str]) -> list[str]:
    """The numbers of a line, which may hold nothing else."""
    if stray := token.sub("", line.text).strip(" \t,;"):
        raise ValueError(f"Row {line.number} holds {stray[0]!r}, which is no part of a number.")
    return token.findall(line.text)


def _decode(
    lines: list[Row], count: int, token: re.Pattern[str]
) -> tuple[Floats, list[DecodedLine]]:
    values: list[float] = []
    starts = []
    checks = False
    for line in lines:
        x, *tokens = split_tokens(line, token) or [""]
        if x == "?" or not PLAIN_TOKEN.fullmatch(x) or not tokens:
            raise ValueError(f"Row {line.number} is not an X followed by values.")
        index = len(values) - checks
        new, ends_in_difference = _line_values(line.number, tokens, room=count - index)
        if checks and line is lines[-1] and new == [0] and len(values) == count:
            break  # some programs close the table with a zero in place of the last check
        if checks and not math.isclose(new[0], values[-1], rel_tol=1e-9, abs_tol=1e-9):
            raise ValueError(
                f"Row {line.number} fails the file's own check: it opens with {new[0]:.12g}, and "
                f"the row before it ends with {values[-1]:.12g}."
            )
        starts.append(DecodedLine(line.number, float(x), index))
        values += new[checks:]
        checks = ends_in_difference
    if len(values) != count:
        raise ValueError(f"NPOINTS is {count}, but {len(values)} values were read.")
    return np.array(values), starts


def _line_values(number: int, tokens: list[str], room: int) -> tuple[list[float], bool]:
    """The values of a line, and whether the last came from a difference."""
    values: list[float] = []
    difference: float | None = None
    for token in tokens:
        letter, digits, times = token[0], token[1:], 1
        if letter not in _REPEAT and letter not in _DIFFERENCE:
            values.append(float(_WHOLE.get(letter, letter) + digits))
            difference = None
            continue
        if not values:
            raise ValueError(f"Row {number} opens with a difference or a repeat, not a value.")
        if letter in _REPEAT:
            times = int(_REPEAT[letter] + digits[:18]) - 1
        else:
            difference = float(_DIFFERENCE[letter] + digits)
        if len(values) + times > room:
            raise ValueError(f"Row {number} holds more values than NPOINTS leaves room for.")
        for _ in range(times):
            values.append(values[-1] + (difference or 0))
    return values, difference is not None
