"""The numbers of a JCAMP-DX table, in the forms of version 4.24 (McDonald and Wilks 1988)."""

import re

import numpy as np

from clic_common.arrays import Floats

_SQUEEZED = {letter: str(digit) for digit, letter in enumerate("@ABCDEFGHI")}
_SQUEEZED |= {letter: str(-digit) for digit, letter in enumerate("abcdefghi", 1)}
_DIFFERENCES = {letter: str(digit) for digit, letter in enumerate("%JKLMNOPQR")}
_DIFFERENCES |= {letter: str(-digit) for digit, letter in enumerate("jklmnopqr", 1)}
_REPEATS = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
"""In a compressed table, a letter stands for the sign and the first digit of a value, a difference or a count."""
_WORD = re.compile(r"[+-]?[0-9.]+(?:[Ee][+-][0-9]+)?|[@%A-Za-s][0-9.]*|[^\s,;]")


def tuples(rows: str, width: int) -> Floats:
    """A row for each point of a table such as (XY..XY). Raises ValueError if the numbers do not come out even."""
    return np.array(re.findall(r"[^\s,;()]+", rows), float).reshape(-1, width)


def series(rows: str, most: int) -> Floats:
    """The values of a table (X++(Y..Y)), each of whose lines starts with its first X. Raises ValueError if it is damaged."""
    values: list[float] = []
    is_checked = False
    for row in filter(str.strip, rows.split("\n")):
        own, ends_in_difference = _line(_WORD.findall(row)[1:], most - len(values) + 1)
        # After a line that ends in a difference, the next one repeats the last value.
        if is_checked and (not own or not np.isclose(own.pop(0), values[-1])):
            raise ValueError("a line does not go on where the last one ended")
        values += own
        is_checked = ends_in_difference
    return np.array(values)


def _line(words: list[str], most: int) -> tuple[list[float], bool]:
    values: list[float] = []
    difference = None
    for word in words:
        letter, digits = word[0], word[1:]
        if letter not in _DIFFERENCES and letter not in _REPEATS:
            values.append(float(_SQUEEZED.get(letter, letter) + digits))
            difference = None
        elif not values:
            raise ValueError("a line starts with no value")
        elif letter in _DIFFERENCES:
            values.append(values[-1] + (difference := float(_DIFFERENCES[letter] + digits)))
        elif (count := int(_REPEATS[letter] + digits)) + len(values) - 1 > most:
            raise ValueError("there are more values than announced")
        else:
            values += [values[-1] + step * (difference or 0) for step in range(1, count)]
    return values, difference is not None
