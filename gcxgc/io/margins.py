"""What people put around a table: titles above it, units under its header, and totals below it."""

import re
from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from clic_common.text import is_missing, loosely
from clic_common.warning_kinds import WarningKind
from gcxgc.io.numbers import NumberFormat, is_number, to_numbers
from gcxgc.io.units import time_unit_s
from gcxgc.model.errors import DataError, note, plural, warn

SKIPPED_TOTALS = WarningKind(
    "skipped-totals",
    "The table ends with rows of totals or means. They were left out, so that nothing counts twice.",
    "If such a row is a sample, give it another name in the file.",
)
KEPT_TOTALS = WarningKind(
    "kept-totals",
    "A last row is called a total, but is filled in like the others and holds no sum or mean of them. It is a row of data.",
    "If it is a total of something else, delete it in the file or drop it with `mask`.",
)

Body = list[tuple[list[str], int]]
"""Rows, each with its line in the file."""

_UNIT = re.compile(
    r"[(\[].{1,12}[)\]]|[$%€]|min|s|sec|ms|counts|a\.?u\.?|[pµunm]?[AVgL](?:[/*·]\w+)?|m/z|ppm|ppb|°C"
)
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_FILE_NAME = re.compile(r".*\w\.(?:[a-z][a-z0-9]{1,4}|d)[/\\]?", re.IGNORECASE)
_OUR_TIME = re.compile(r"(?:.* )?rt(?:1 min|2 s)")
_TOTAL_LEEWAY = 0.01
"""A total that a spreadsheet shows is rounded."""


def header_row(rows: list[list[str]], expected: Iterable[str]) -> int | None:
    """The first row that is about as wide as the data, unless the rows below it show that it is a title."""
    usual = sorted(map(len, rows[:200]))[len(rows[:200]) * 2 // 3] if rows else 0

    def is_wide(row: list[str]) -> bool:
        filled = sum(map(bool, row))
        return len(row) >= usual and (2 * filled > usual or filled > 2)

    wide = [at for at, row in enumerate(rows) if is_wide(row)]
    if not wide:
        return None
    words = wide[:1] + list(takewhile(lambda at: not any(map(is_number, rows[at])), wide[1:20]))
    known = set(map(loosely, expected))
    for at in words:
        below = rows[at + 1] if at + 1 < len(rows) else []
        for cell, under in zip(map(loosely, rows[at]), below, strict=False):
            if cell in known or _OUR_TIME.fullmatch(cell) or (cell == "file" and _FILE_NAME.fullmatch(under)):
                return at
    has_numbers = any(is_number(cell) for at in wide[:40] for cell in rows[at][:50])
    while (
        has_numbers
        and words[1:]
        and len(rows[words[0]]) > 1
        and next(filter(None, rows[words[0]])).startswith("# ")
    ):
        del words[0]
    return words[1] if len(words) == 2 and _heads_numbers(rows[words[1]], rows[words[1] + 1 :]) else words[0]


def _heads_numbers(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row of names stands above nothing but numbers."""
    is_names = len(row) > 1 and not any(
        is_missing(cell) or _UNIT.fullmatch(cell) or cell[0] in "<>" for cell in row
    )
    return (
        is_names
        and len(below) > 2
        and all(len(each) == len(row) and all(map(is_number, each)) for each in below)
    )


def data_rows(header: list[str], body: Body) -> Body:
    """Without repeats of the header, a row of units, and totals."""
    if len(header) > 1:
        body = [(row, line) for row, line in body if row != header]
    if len(body) > 1 and _is_units(header, *body[0], body[1][0]):
        note(f"line {body[0][1]} holds units, and is no row of the table")
        body = body[1:]
    end = len(body)
    while end and _is_called_total(header, body[end - 1][0]):
        end -= 1
    if not end:
        return body
    totals = [line for row, line in body[end:] if _is_total(row, body[:end])]
    if totals:
        warn(SKIPPED_TOTALS, f"skipped {plural(len(totals), 'row')} of totals, from line {totals[0]}")
    if kept := [(row, line) for row, line in body[end:] if line not in totals]:
        warn(
            KEPT_TOTALS,
            f"line {kept[0][1]} is called a total but holds no sum or mean, so it was kept as data",
        )
    return body[:end] + kept


def _is_units(header: list[str], row: list[str], line: int, below: list[str]) -> bool:
    units = [each for each in zip(header, row, below, strict=False) if each[1]]
    is_plain = all(_UNIT.fullmatch(cell) for cell in row if cell) and all(is_number(x) for *_, x in units)
    has_time_unit = any(
        time_unit_s(name) and time_unit_s(unit) and _UNIT.fullmatch(unit) for name, unit, _ in units
    )
    if not (units and (is_plain or (has_time_unit and not any(map(is_number, row))))):
        return False
    for name, unit, _ in units:
        if len({time_unit_s(name), time_unit_s(unit)} - {None}) > 1:
            raise DataError(f'the column "{name}" has the unit "{unit}" on line {line}: which is right?')
    return True


def _is_called_total(header: list[str], row: list[str]) -> bool:
    """A row that names a file is a sample, whatever it is called."""
    words = [(name, cell) for name, cell in zip(header, row, strict=False) if cell and not is_number(cell)]
    return bool(words and _TOTAL.fullmatch(words[0][1])) and not any(
        _FILE_NAME.fullmatch(cell) or loosely(name) == "file" for name, cell in words[1:]
    )


def _is_total(row: list[str], data: Body) -> bool:
    """Whether it leaves out a cell that all the rows of data have, or holds the sum or the mean of a column."""
    for at in range(len(data[0][0])):
        column = [each[at] if at < len(each) else "" for each, _ in data]
        if at >= len(row) or not row[at]:
            if all(column):
                return True
        elif row[at].startswith("="):
            return True
        elif is_number(row[at]):
            try:
                *values, total = to_numbers([*column, row[at]], range(len(data) + 1), "", NumberFormat("."))
            except DataError:
                continue
            known = [value for value in values if np.isfinite(value)]
            if known and np.isclose([sum(known), sum(known) / len(known)], total, _TOTAL_LEEWAY).any():
                return True
    return False
