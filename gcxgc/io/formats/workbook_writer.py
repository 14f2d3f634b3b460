"""Writing tables as the sheets of an Excel workbook."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gcxgc.io.formats.workbook import MOST_ROWS
from gcxgc.io.registry import writer
from gcxgc.io.xml import NOT_IN_XML
from gcxgc.model.digits import EXPONENT, decimals, shown
from gcxgc.model.errors import DataError, plural
from gcxgc.model.tables import Table, plain_cells

_MOST_COLUMNS, _MOST_CHARACTERS, _LONGEST_NAME = 16_384, 32_767, 31
_NOT_IN_A_NAME = re.compile(r"[][:*?/\\\x00-\x1f]|^'|'$")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_TYPED_DECIMALS = re.compile(r"-?[0-9]+\.([0-9]+)")
_NARROWEST, _WIDEST = 8, 50
"""Of a column, in characters."""


@writer(pd.DataFrame, ".xlsx")
def _write_table(table: pd.DataFrame, path: Path) -> None:
    write_workbook([table], path)


def write_workbook(tables: Sequence[pd.DataFrame], path: Path, names: Sequence[str] | None = None) -> None:
    import openpyxl

    names = [f"Sheet{at + 1}" for at in range(len(tables))] if names is None else names
    if not tables or len(names) != len(tables):
        raise DataError(
            f"a workbook needs a name for each table, and here are {plural(len(tables), 'table')} "
            f"and {plural(len(names), 'name')}"
        )
    _check_names(names)
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    for table, name in zip(tables, names, strict=True):
        _fill(workbook.create_sheet(name), Table.of(table))
    workbook.save(path)


def _check_names(names: Sequence[str]) -> None:
    taken = {"history"}
    for name in names:
        if not name.strip() or len(name) > _LONGEST_NAME or _NOT_IN_A_NAME.search(name):
            raise DataError(
                f'Excel cannot call a sheet "{name[:60]}": a name has 1 to {_LONGEST_NAME} characters, '
                "none of : \\ / ? * [ ], and no apostrophe at its ends"
            )
        if name.casefold() in taken:
            raise DataError(
                f'Excel cannot call a sheet "{name}": another sheet has that name, or Excel keeps it'
            )
        taken.add(name.casefold())


def _fill(sheet: Any, table: Table) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    rows, columns = table.frame.shape
    if rows > MOST_ROWS or columns > _MOST_COLUMNS:
        raise DataError(
            f"the table has {rows:,} rows and {columns:,} columns, more than Excel holds: save it as .csv"
        )
    # Else a text would touch the number to its left.
    inset = Alignment(horizontal="left", indent=1)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    for at, ((header, cells), spelled) in enumerate(
        zip(table.frame.items(), table.spelled(), strict=True), 1
    ):
        top, is_number = sheet.cell(1, at), cells.dtype.kind in "iuf"
        _put(top, str(header), header)
        top.font, top.alignment = (
            Font(name="Calibri", size=11, bold=True),
            Alignment(horizontal="right") if is_number else inset,
        )
        counts: Sequence[int | None] = [None] * rows
        if cells.dtype.kind == "f" and table.frame.columns.is_unique:
            counts = decimals(table.column(header), cells.to_numpy(float, na_value=np.nan))  # type: ignore[arg-type]
        width = len(str(header))
        for row, (value, typed, count) in enumerate(zip(plain_cells(cells), spelled, counts, strict=True), 2):
            if (value := typed if value is None else value) != "":
                _put(cell := sheet.cell(row, at), value, header)
                if not is_number:
                    cell.alignment = inset
                if form := _number_format(typed, count):
                    cell.number_format = form
                width = max(width, len(shown(value, count) if isinstance(value, float) else str(value)))
        sheet.column_dimensions[get_column_letter(at)].width = min(max(width, _NARROWEST), _WIDEST) + 3


def _put(cell: Any, value: object, header: object) -> None:
    text = repr(value) if isinstance(value, float) else _LIKE_AN_ESCAPE.sub("_x005F_", str(value))
    if len(text) > _MOST_CHARACTERS or NOT_IN_XML.search(text):
        raise DataError(f'Excel cannot hold the text in row {cell.row} of "{header}": save it as .csv')
    # Setting the type keeps "=1+1" from being a formula, and a number from being cut to 16 digits.
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    cell.value = text
    cell.data_type = "n" if is_number else "s"


def _number_format(typed: str, count: int | None) -> str | None:
    """A number that was typed as 1.10 gets the format 0.00, which tells a reader to keep that spelling."""
    if own := _TYPED_DECIMALS.fullmatch(typed):
        return "0." + "0" * len(own[1])
    if count is None:
        return None
    return "0.00E+00" if count == EXPONENT else f"#,##0.{'0' * count}".rstrip(".")
