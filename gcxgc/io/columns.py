"""Giving the columns of a table their types."""

import re
from collections.abc import Iterable
from itertools import chain
from typing import Any

import pandas as pd

from gcxgc.io.cells import Cells
from gcxgc.io.numbers import decimal_mark, is_missing, is_number, to_numbers
from gcxgc.model.errors import DataError

_ALWAYS_TEXT = ("name", "group", "spectrum", "status", "file", "rule")


def usual_mark(cells: Cells, first: Iterable[str] = ()) -> str | None:
    """The file's decimal mark, as the cells in `first` tell it, or else all its cells, or its delimiter."""
    everywhere = chain.from_iterable(row for row in cells.sheet.rows)
    by_delimiter = "," if cells.sheet.delimiter == ";" and not _has_points(cells) else None
    return cells.sheet.decimal or decimal_mark(first) or decimal_mark(everywhere) or by_delimiter


def _has_points(cells: Cells) -> bool:
    return any("." in cell and is_number(cell) for column in cells.columns.values() for cell in column)


def typed(cells: Cells, header: str, mark: str | None) -> "pd.Series[Any]":
    """Numbers, if every filled cell is one; else the text as it is. `007` is a label, and stays text."""
    column = cells.columns[header]
    filled = [cell for cell in column if not is_missing(cell)]
    is_text = header.casefold() in _ALWAYS_TEXT or (not filled and (any(column) or header == "flags"))
    if not is_text and all(
        is_number(cell) and not re.fullmatch(r"0[0-9]+|[0-9]{16,}", cell) for cell in filled
    ):
        try:
            values = pd.Series(to_numbers(column, cells.lines, header, mark))
        except DataError:
            return pd.Series(column, dtype=str)
        whole = len(filled) == len(column) > 0 and all(cell.lstrip("-").isdigit() for cell in filled)
        return values.astype("int64") if whole else values
    return pd.Series(column, dtype=str)


def as_frame(cells: Cells) -> pd.DataFrame:
    mark = usual_mark(cells)
    return pd.DataFrame({header: typed(cells, header, mark) for header in cells.columns})


def are_ids(values: "pd.Series[Any]") -> bool:
    return (
        values.dtype.kind in "if"
        and values.is_unique
        and bool(((values > 0) & (values < 2**31) & (values % 1 == 0)).all())
    )
