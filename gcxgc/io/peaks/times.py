"""The retention times of a peak table: in two columns, two in one cell, or one alone."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats
from clic_common.text import is_missing
from gcxgc.io.cells import Cells
from gcxgc.io.columns import longest
from gcxgc.io.numbers import NumberFormat, decimal_mark, is_number, to_numbers
from gcxgc.io.peaks.dialects import FIRST_TIMES
from gcxgc.io.units import time_unit_s
from gcxgc.model.errors import DataError, note

_WITH_UNIT = re.compile(r"(.*[0-9.,])\s*([^\W\d_]{1,12})\.?")
_BARE_COMMA = re.compile(r"[0-9]+,[0-9]+")
_SEPARATORS = (re.compile(r";|,(?=\s)|(?<=\s),"), re.compile(","))


@dataclass(frozen=True)
class TimeColumn:
    header: str
    cells: Sequence[str]
    unit_s: float
    most: float
    is_in_text: bool = False
    """Whether each time shares its cell with the other."""

    @property
    def mark(self) -> str | None:
        return decimal_mark(self.cells, self.most)

    def values(self, lines: Sequence[int], form: NumberFormat, unit_s: float) -> Floats:
        """In the unit of so many seconds. A cell may state its own unit."""
        texts, units = list(self.cells), np.full(len(self.cells), self.unit_s, float)
        for row, cell in enumerate(texts):
            if (found := _WITH_UNIT.fullmatch(cell)) and (own := time_unit_s(found[2])):
                texts[row], units[row] = found[1], own
        values = to_numbers(texts, lines, self.header, form, self.most)
        with np.errstate(over="ignore"):
            return np.where(units == unit_s, values, values * units / unit_s)


def time_columns(cells: Cells, roles: Mapping[str, str], mark: str | None) -> list[TimeColumn]:
    """The first time, and the second if there is one. `mark` is the decimal mark of the other columns."""
    first = next(role for role in FIRST_TIMES if role in roles)
    columns = [_column(cells, role, roles[role]) for role in (first, "rt2_s") if role in roles]
    if len(columns) == 2:
        return columns[: 1 if all(map(is_missing, columns[1].cells)) else 2]
    (both,) = columns
    if not _holds_pairs(both, cells, mark):
        return columns
    pairs = [_two_times(cell, line, both.header) for cell, line in zip(both.cells, cells.lines, strict=True)]
    return [
        TimeColumn(both.header, [pair[0] for pair in pairs], both.unit_s, both.most, True),
        TimeColumn(both.header, [pair[1] for pair in pairs], 1, longest("rt2_s"), True),
    ]


def _column(cells: Cells, role: str, header: str) -> TimeColumn:
    meant_s = 60.0 if role == "rt1_min" else 1.0
    unit_s = time_unit_s(header) or meant_s
    if unit_s != meant_s:
        note(f'"{header}" states its own unit, and was converted to give {role}')
    most = longest(role) * meant_s / unit_s
    return TimeColumn(header, cells.columns[header], unit_s, most)


def _is_time(text: str) -> bool:
    found = _WITH_UNIT.fullmatch(text)
    return is_number(found[1] if found and time_unit_s(found[2]) else text)


def _holds_pairs(column: TimeColumn, cells: Cells, mark: str | None) -> bool:
    filled = [cell for cell in column.cells if not is_missing(cell)]
    if any(not _is_time(cell) and re.search("[,;]", cell) for cell in filled):
        return True
    # "347,694" is one time, as no modulation lasts 694 s. "555,2" may be either.
    if not filled or not all(
        _BARE_COMMA.fullmatch(cell) and not re.search(",0.|,...", cell) for cell in filled
    ):
        return False
    if mark is None and cells.sheet.delimiter != ";":
        raise DataError(
            f'{column.header} is "{filled[0]}" and the like, which may be one time or two: '
            'give the option decimal, as "," for one or "." for two'
        )
    return mark == "."


def _two_times(cell: str, line: int, header: str) -> tuple[str, str]:
    if is_missing(cell):
        return "", ""
    for separator in _SEPARATORS:
        parts = [part.strip() for part in separator.split(cell.strip("\"'“”()[]{} "))]
        if len(parts) == 2 and all(map(_is_time, parts)):
            return parts[0], parts[1]
    raise DataError(f'{header} on line {line} is "{cell[:40]}", where two times such as "555, 0.832" belong')
