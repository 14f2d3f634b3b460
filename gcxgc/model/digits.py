"""How many digits of a column's numbers a reader is shown, on a page or in a workbook. The numbers keep all theirs."""

import math
import re
from decimal import Decimal

import numpy as np

from clic_common.arrays import Floats
from gcxgc.model.spellings import number_text
from gcxgc.model.tables import Column

EXPONENT = -1
"""In place of a count of decimals: the number is so small that it is written as 1.23e-08."""
_SIGNIFICANT = 3
"""The digits of a column's typical number."""
_MOST_DECIMALS = 6
_MOST_CHOSEN = 7
"""A column whose numbers all have no more digits was typed or rounded, and is shown in full."""
_LEAST_DECIMALS = {"min": 3, "s": 2}
_MASS = re.compile(r"mass$|m/?z|(?:^|_)ion$", re.IGNORECASE)
_MASS_DECIMALS = 4


def decimals(column: Column, values: Floats) -> list[int | None]:
    """For each number of a column, its decimals or `EXPONENT`. None leaves it as it is written in a CSV file."""
    finite = values[np.isfinite(values)]
    exact = [Decimal(repr(each)).normalize().as_tuple() for each in np.unique(finite).tolist()]
    needed = max((-int(each.exponent) for each in exact), default=0)
    if needed <= 0:
        return [None] * len(values)
    if needed <= _MOST_DECIMALS and all(len(each.digits) <= _MOST_CHOSEN for each in exact):
        # A file's 1.1 may be a label, which 1.10 is not.
        return [None if column.origin == "file" else needed] * len(values)
    least = _MASS_DECIMALS if _MASS.search(str(column.name)) else _LEAST_DECIMALS.get(column.unit, 0)
    usual = min(
        max(_for_digits(float(np.median(np.abs(finite[finite != 0]))), _SIGNIFICANT), least), _MOST_DECIMALS
    )
    # No number may look like zero, or show a single digit.
    own = (
        max(usual, _for_digits(abs(each), 2)) if each and math.isfinite(each) else usual
        for each in values.tolist()
    )
    return [EXPONENT if count > _MOST_DECIMALS else count for count in own]


def shown(value: float, count: int | None) -> str:
    """Write a number with what `decimals` gave for it."""
    if count is None or not math.isfinite(value):
        return "" if math.isnan(value) else number_text(value)
    return f"{value:.2e}" if count == EXPONENT else f"{value:,.{count}f}"


def _for_digits(size: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(size))
