"""Patterns and conversions of text, on single values and on arrays alike."""

import fnmatch
import math
import re
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

import numpy as np

from clic.diagnostics import Fault
from clic.runtime.ops import TEXT, Value, is_text, per_distinct, text
from clic_common.text import parse_number

_MOST_DECIMALS = 20
_DECIMALS = Context(prec=400, rounding=ROUND_HALF_UP)
"""It has digits enough for the largest number."""


def pattern_of(written: str, needs_group: bool = False) -> re.Pattern[str]:
    try:
        pattern = re.compile(str(written), re.IGNORECASE)
    except (re.error, OverflowError, RecursionError) as error:
        raise Fault(
            f"this is no regular expression: {error}", "`Like` takes simple patterns of `*` and `?`"
        ) from None
    if needs_group and not pattern.groups:
        raise Fault("the pattern has no group to extract", 'put brackets around the part: "C(\\d+)"')
    return pattern


def _searched(cells: Value, find: Callable[[str], Any], dtype: Any = bool) -> Value:
    return per_distinct(find, text(cells), dtype)


def like(cells: Value, wildcards: Value) -> Value:
    # Square brackets are common in the names of compounds, so they stand for themselves.
    pattern = pattern_of(fnmatch.translate(str(text(wildcards)).strip().replace("[", "[[]")))
    return _searched(cells, lambda cell: bool(pattern.match(cell.strip())))


def regex(cells: Value, written: Value) -> Value:
    pattern = pattern_of(str(text(written)))
    return _searched(cells, lambda cell: bool(pattern.search(cell)))


def extract(cells: Value, written: Value) -> Value:
    pattern = pattern_of(str(text(written)), needs_group=True)
    return _searched(cells, lambda cell: ((found := pattern.search(cell)) and found[1]) or "", TEXT)


def to_number(cells: Value) -> Value:
    return _searched(cells, parse_number, np.float64) if is_text(cells) else cells


def to_text(value: Value, digits: float | None = None) -> Value:
    """With `digits`, a half goes away from zero, as in `Round` and in a spreadsheet."""
    if digits is None:
        return text(value)
    if not (0 <= digits <= _MOST_DECIMALS and digits % 1 == 0):
        raise Fault(f"`digits` is a whole number from 0 to {_MOST_DECIMALS}", "it counts the decimals")
    last_place = Decimal(1).scaleb(-int(digits))

    def written(number: float) -> str:
        if not math.isfinite(number):
            return "" if math.isnan(number) else repr(number)
        return f"{_DECIMALS.quantize(Decimal(repr(number)), last_place):zf}"

    return per_distinct(written, np.asarray(to_number(value), np.float64), TEXT)


def is_empty(value: Value) -> Value:
    return np.strings.strip(text(value)) == "" if is_text(value) else np.isnan(value)
