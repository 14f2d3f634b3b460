"""Operations on single values and on arrays alike. Constant folding calls these very functions."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from clic_common.geometry import inside as inside
from clic_common.text import folded, text_key

Value = Any
"""A number, a truth or a text; or an array with one for each object."""

TEXT = np.dtypes.StringDType()


def is_text(value: Value) -> bool:
    return isinstance(value, str) or np.asarray(value).dtype.kind in "TUO"


def truth(value: Value) -> Value:
    """Zero and NaN are false."""
    return value if np.asarray(value).dtype == bool else np.greater(np.abs(value), 0)


def number(value: Value) -> Value:
    return np.asarray(value, np.float64)


def share(part: Value, whole: Value) -> Value:
    """In percent. Multiplying first keeps 70 of 1000 at exactly 7."""
    return np.where(whole > 0, np.divide(100 * part, whole), 0.0)


def round_half_away(value: Value) -> Value:
    whole = np.trunc(value)
    return np.where(np.abs(value - whole) >= 0.5, whole + np.sign(value), whole)


# numpy's own minimum and maximum choose between 0 and -0 differently for scalars and for arrays.
def minimum(*values: Value) -> Value:
    return reduce(lambda a, b: np.where((b < a) | np.isnan(b), b, a), values)


def maximum(*values: Value) -> Value:
    return reduce(lambda a, b: np.where((b > a) | np.isnan(b), b, a), values)


def choose(condition: Value, then: Value, otherwise: Value) -> Value:
    if np.ndim(condition) == 0:
        return then if truth(condition) else otherwise
    if is_text(then) or is_text(otherwise):
        then, otherwise = text(then), text(otherwise)
    return np.where(truth(condition), then, otherwise)


def text(value: Value) -> Value:
    """A column of numbers reads as they are usually written: 3, not 3.0."""
    if is_text(value):
        return np.asarray(value, TEXT)
    written = np.asarray(value, np.float64).astype(TEXT)
    whole = np.strings.endswith(written, ".0")
    written = np.where(whole, np.strings.rstrip(np.strings.rstrip(written, "0"), "."), written)
    return np.where(np.isnan(value), np.asarray("", TEXT), written)


def per_distinct(function: Callable[[Any], Any], values: Value, dtype: Any) -> Value:
    """Call a plain function once for each distinct value."""
    cells = values.ravel().tolist()
    rows = {cell: row for row, cell in enumerate(dict.fromkeys(cells))}
    results = np.array([function(cell) for cell in rows], dtype)
    return results[np.fromiter(map(rows.__getitem__, cells), np.intp, len(cells))].reshape(values.shape)


def same(one: Value, other: Value) -> Value:
    if is_text(one) or is_text(other):
        one, other = (per_distinct(text_key, text(each), TEXT) for each in (one, other))
    return np.equal(one, other)


def differ(one: Value, other: Value) -> Value:
    return np.logical_not(same(one, other))


def among(value: Value, items: list[Any]) -> Value:
    if not is_text(value) and not any(isinstance(item, str) for item in items):
        return np.isin(value, items)
    wanted = {text_key(str(text(item))) for item in items}
    return per_distinct(lambda cell: text_key(cell) in wanted, text(value), bool)


def contains(whole: Value, part: Value) -> Value:
    whole, part = (per_distinct(folded, text(each), TEXT) for each in (whole, part))
    return np.strings.find(whole, part) >= 0


def join(one: Value, other: Value) -> Value:
    return (
        one + other
        if isinstance(one, str) and isinstance(other, str)
        else np.strings.add(text(one), text(other))
    )
