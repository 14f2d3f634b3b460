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
from clic_common.text import is_missing, parse_number

_LONGEST_SEARCH_S = 2
"""A search in one cell takes microseconds, unless the pattern backtracks without end."""
_MOST_DECIMALS = 20
_DECIMALS = Context(prec=400, rounding=ROUND_HALF_UP)
"""It has digits enough for the largest number."""


def _search_for(written: Value, needs_group: bool = False) -> Callable[[str], Any]:
    """Compile a user's pattern. Unlike `re`, the package `regex` avoids most backtracking, and can stop the rest."""
    import regex

    source = str(text(written))
    try:
        pattern = regex.compile(source, regex.IGNORECASE | regex.VERSION0)
    except (regex.error, ValueError, KeyError, OverflowError, RecursionError) as error:
        raise Fault(
            f"this is no regular expression: {error}", "`Like` takes simple patterns of `*` and `?`"
        ) from None
    if needs_group and not pattern.groups:
        raise Fault("the pattern has no group to extract", 'put brackets around the part: "C(\\d+)"')

    def search(cell: str) -> Any:
        try:
            return pattern.search(cell, timeout=_LONGEST_SEARCH_S)
        except TimeoutError:
            raise Fault(
                f'the pattern "{source}" takes too long on "{cell[:80]}"',
                "a repeated part of it can match the same text in many ways: write it so that there is only one",
            ) from None

    return search


def _searched(cells: Value, find: Callable[[str], Any], dtype: Any = bool) -> Value:
    return per_distinct(find, text(cells), dtype)


def like(cells: Value, wildcards: Value) -> Value:
    # Square brackets are common in the names of compounds, so they stand for themselves.
    pattern = re.compile(fnmatch.translate(str(text(wildcards)).strip().replace("[", "[[]")), re.IGNORECASE)
    return _searched(cells, lambda cell: bool(pattern.match(cell.strip())))


def regex(cells: Value, written: Value) -> Value:
    search = _search_for(written)
    return _searched(cells, lambda cell: bool(search(cell)))


def extract(cells: Value, written: Value) -> Value:
    search = _search_for(written, needs_group=True)
    return _searched(cells, lambda cell: ((found := search(cell)) and found[1]) or "", TEXT)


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
    """Among numbers, `n.d.` and the like are empty, even if a `<0.5` has made their column one of text."""
    if not is_text(value):
        return np.isnan(value)
    has_numbers = not np.isnan(to_number(value)).all()
    return _searched(value, is_missing if has_numbers else lambda cell: not cell.strip())
