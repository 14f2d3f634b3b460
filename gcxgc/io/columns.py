"""Giving the columns of a table their types."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from clic_common.text import is_missing, parse_number
from clic_common.warning_kinds import WarningKind
from gcxgc.io.cells import Cells
from gcxgc.io.numbers import AmbiguousPoint, NumberFormat, decimal_mark, is_number, to_numbers, with_point
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.model.spellings import Spellings, are_labels, number_text, spellings_of, with_words
from gcxgc.model.tables import Column, Table

UNREAD_INDICES = WarningKind(
    "unread-indices",
    "Some cells of the file's retention indices hold words. Those peaks have no index.",
    "Correct the cells in the file, or work out the indices with `index`.",
)

_ALWAYS_TEXT = ("name", "group", "spectrum", "status", "file", "rule")
_LABEL = re.compile(r"0[0-9]+|[0-9]{16,}|[0-9]+[Ee][0-9]+")
_SAMPLED_CELLS = 100
"""A column that starts with so many numbers is one of numbers."""
_LONGEST = {"rt1_min": 1000, "rt1_s": 30_000, "rt2_s": 1000}
"""No run or modulation lasts so long: in a time above it, a mark that could part thousands parts decimals."""


def longest(header: str) -> float:
    """The largest plausible value of a column, which is known for our retention times."""
    return next((most for name, most in _LONGEST.items() if header.lower().endswith(name)), math.inf)


def number_format(
    cells: Cells, given: str | None, first: Iterable[str | None] | None = None, in_text: str | None = None
) -> NumberFormat:
    """Decide it for the whole file. `first` has the marks of the columns that count most; without it, all count alike."""
    sheet = cells.sheet
    if sheet.decimal and not given:
        # A workbook's numbers are sure. Only those that it holds as text have commas.
        return NumberFormat(sheet.decimal, ",")
    told = [
        decimal_mark(column, longest(header))
        for header, column in cells.columns.items()
        if all(is_number(cell) or is_missing(cell) for cell in column[:_SAMPLED_CELLS])
    ]
    form = NumberFormat.of(given, sheet.delimiter, told if first is None else first, told, in_text)
    if form.mark is None and sheet.delimiter == ";" and not _has_points(cells):
        return NumberFormat(",")
    return form


def _has_points(cells: Cells) -> bool:
    return any("." in cell and is_number(cell) for column in cells.columns.values() for cell in column)


def typed(cells: Cells, header: str, form: NumberFormat, role: str | None = None) -> "pd.Series[Any]":
    """Numbers, if every filled cell is one; else text. So are labels: `007`, `1E5`, and `1.10` beside `1.1`."""
    column = cells.columns[header]
    filled = [cell for cell in column if not is_missing(cell)]
    is_text = (role or header.casefold()) in _ALWAYS_TEXT or (
        not filled and (any(column) or header == "flags")
    )
    if role is None and form.mark == "." and decimal_mark(filled[:_SAMPLED_CELLS]) == ",":
        # Among numbers with decimal points, "91,92" and "310.250,1200" are lists.
        is_text |= (cells.sheet.delimiter == "," and not form.doubted) or "." in "".join(filled)
    if is_text:
        return pd.Series(column, dtype=str)
    if not all(is_number(cell) and not _LABEL.fullmatch(cell) for cell in filled):
        # The numbers beside a "<0,5" mean what they would mean without it.
        has_commas = form.mark == "," and not form.doubted
        return pd.Series(list(map(with_point, column)) if has_commas else column, dtype=str)
    try:
        numbers = to_numbers(column, cells.lines, header, form, longest(role or header))
    except AmbiguousPoint:
        raise
    except DataError:
        return pd.Series(column, dtype=str)
    if len(filled) == len(column) > 0 and all(cell.lstrip("-").isdigit() for cell in filled):
        return pd.Series(numbers).astype("int64")
    written = _written(column, numbers.tolist())
    if are_labels(role or header, written.values()):
        return pd.Series([written[cell][1] for cell in column], dtype=str)
    return pd.Series(with_words(numbers, column))


def _written(cells: Sequence[str], numbers: list[float]) -> dict[str, tuple[float, str]]:
    """For each distinct cell, its number and its text, with a decimal point and no marks between thousands."""
    written = {}
    for cell, number in dict(zip(cells, numbers, strict=True)).items():
        text = cell.replace(",", ".")
        is_plain = math.isnan(number) or parse_number(text) == number
        written[cell] = number, text if is_plain else number_text(number)
    return written


def spellings(cells: Cells, header: str, values: "pd.Series[Any]") -> Spellings:
    """How a column of numbers was typed, where that is not how we would write it."""
    if values.dtype.kind != "f":
        return ()
    written = _written(cells.columns[header], values.tolist()).values()
    # A workbook and JSON hold numbers, whose ".0" nobody typed.
    untyped = ".0" if cells.sheet.decimal else ""
    return spellings_of((number, text.removesuffix(untyped)) for number, text in written)


def as_table(cells: Cells, decimal: str | None) -> Table:
    form = number_format(cells, decimal)
    frame = pd.DataFrame({header: typed(cells, header, form) for header in cells.columns})
    spelled = {header: spellings(cells, header, frame[header]) for header in cells.columns}
    declared = (
        replace(Column.of(name, frame[name], "file"), spellings=own) for name, own in spelled.items() if own
    )
    return Table(frame, origin="file", declared=tuple(declared))


def retention_indices(cells: "pd.Series[Any]") -> "pd.Series[float]":
    """Programs write 0 or −1 for an index that they did not work out."""
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    if words := [cell for cell in cells[values.isna()].dropna() if not is_missing(cell)]:
        warn(
            UNREAD_INDICES,
            f'ri is empty for {plural(len(words), "cell")} that hold no number, such as "{words[0][:40]}"',
        )
    return values.where((values > 0) & (values < math.inf))


def are_ids(values: "pd.Series[Any]") -> bool:
    return (
        values.dtype.kind in "if"
        and values.is_unique
        and bool(((values > 0) & (values < 2**31) & (values % 1 == 0)).all())
    )
