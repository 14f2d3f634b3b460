"""How a column of numbers remembers what was typed in its cells: a lot `1.10`, or `n.d.` where there is no number.

A number has one spelling in its column. A column that has both 1.1 and 1.10 holds labels, and is text.

A word such as `n.d.` is a NaN whose spare bits tell which word it was, as with the missing values of R and Stata.
So the word stays with its own cell wherever the rows go, and every other NaN is an empty cell.
"""

import math
import re
import zlib
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from clic_common.arrays import Floats
from clic_common.text import text_key

Spellings: TypeAlias = tuple[tuple[float | None, str], ...]
"""Numbers that were typed otherwise than we would write them; and with None, each word that stands for no number."""

MOST_LABELS = 1000
"""A column with more different numbers than this holds measurements, whose spelling does not matter."""
_MEASURED = re.compile(r"volume|area|height|snr|.*_min|.*_s", re.IGNORECASE)
_DECIMAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_QUIET_NAN = 0x7FF8 << 48


def number_text(number: float) -> str:
    """Write a number as it is usually written: 3, not 3.0."""
    return repr(number).removesuffix(".0")


def _bits(word: str) -> int:
    return _QUIET_NAN | zlib.crc32(word.encode())


def with_words(numbers: Floats, texts: Sequence[str]) -> Floats:
    """Mark each NaN with the text that stood in its cell."""
    marked = np.array(numbers, np.float64)
    rows = np.flatnonzero(np.isnan(marked))
    marked.view(np.uint64)[rows] = [_bits(texts[row]) for row in rows.tolist()]
    return marked


def spelled(numbers: Floats, spellings: Spellings) -> list[str]:
    """What was typed in each cell, or "" where that was nothing or the number as we would write it."""
    words = {_bits(text): text for number, text in spellings if number is None}
    own = dict(spellings)
    return [
        words.get(bits, "") if math.isnan(number) else own.get(number, "")
        for number, bits in zip(numbers.tolist(), numbers.view(np.uint64).tolist(), strict=True)
    ]


def spellings_of(cells: Iterable[tuple[float, str]]) -> Spellings:
    """Gather them from pairs of a number and its text. A number that was typed in two ways keeps neither."""
    words, texts = set(), dict[float, set[str]]()
    for number, text in cells:
        if not math.isnan(number):
            texts.setdefault(number, set()).add(text)
        elif text:
            words.add(text)
    alone = [(number, min(own)) for number, own in texts.items() if len(own) == 1]
    unusual = [(number, text) for number, text in alone if text != number_text(number)]
    return (*((None, word) for word in sorted(words)), *(unusual if len(texts) <= MOST_LABELS else ()))


def are_labels(header: str, cells: Iterable[tuple[float, str]]) -> bool:
    """Whether two different keys would become one number, as 1.1 and 1.10 would. Times and volumes are never labels."""
    if _MEASURED.fullmatch(header):
        return False
    keys = {text_key(text): number for number, text in cells if _DECIMAL.fullmatch(text)}
    return len(keys) > len(set(keys.values()))
