"""Excel workbooks."""

import io
import math
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from gcxgc.io.cells import Sheet, trimmed
from gcxgc.io.files import InputFile, check_expansion
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.peak_tables import has_peak_table
from gcxgc.io.registry import SheetReader, reader, writer
from gcxgc.model.errors import DataError
from gcxgc.model.tables import Table

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_767


@reader
class Workbook(SheetReader):
    def can_open(self, file: InputFile) -> bool:
        return file.head.startswith(b"PK\x03\x04")

    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet:
        sheets = read_workbook(file.content)
        if options.sheet is None:
            sheets = {name: sheet for name, sheet in sheets.items() if sheet.rows}
            sheets = {
                name: sheet for name, sheet in sheets.items() if peaks_first and has_peak_table(sheet)
            } or sheets
        if not sheets:
            raise DataError("the workbook is empty")
        return list(sheets.values())[chosen("sheet", options.sheet, list(sheets), "sheet")]


def read_workbook(content: bytes) -> dict[str, Sheet]:
    """Each sheet by its name. A formula counts as the value that Excel last computed."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise DataError("it is a truncated or damaged ZIP archive or workbook") from None
    if not any(member.filename == "xl/workbook.xml" for member in members):
        raise DataError("it is a ZIP archive: unpack it first")
    check_expansion(len(content), sum(member.file_size for member in members))
    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            for worksheet in load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
                # Some programs state a wrong size.
                worksheet.reset_dimensions()
                cells = (
                    trimmed(["" if x is None else str(x) for x in row])
                    for row in worksheet.iter_rows(values_only=True)
                )
                filled = {line: row for line, row in enumerate(cells, 1) if row}
                sheets[worksheet.title] = Sheet(list(filled.values()), list(filled), ".")
    except Exception as error:  # openpyxl lets the errors of all its layers through.
        cause = "declares XML entities" if "Entities" in repr(error.__cause__ or error) else "is damaged"
        raise DataError(f"the workbook {cause}") from None
    return sheets


@writer(pd.DataFrame, ".xlsx")
def write_workbook(table: pd.DataFrame, path: Path) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(table) > _MOST_ROWS or table.shape[1] > _MOST_COLUMNS:
        raise DataError(
            "the table has {:,} rows and {:,} columns, more than Excel holds: save it as .csv".format(
                *table.shape
            )
        )
    workbook = openpyxl.Workbook()
    sheet = workbook.worksheets[0]
    sheet.freeze_panes = "A2"
    spellings: list[dict[Any, str]] = Table.of(table).spellings()
    for row, values in enumerate(
        [list(map(str, table.columns)), *table.astype(object).to_numpy().tolist()], 1
    ):
        for column, value in enumerate(values, 1):
            typed = (
                spellings[column - 1].get(None if pd.isna(value) else value, "")
                if spellings[column - 1]
                else ""
            )
            if typed and pd.isna(value):
                value = typed
            elif decimals := re.fullmatch(r"-?[0-9]+\.([0-9]+)", typed):
                sheet.cell(row, column).number_format = "0." + "0" * len(decimals[1])
            if pd.isna(value) or value == "":
                continue
            text = repr(value) if isinstance(value, float) else str(value)
            if len(text) > _MOST_CHARACTERS or ILLEGAL_CHARACTERS_RE.search(text):
                raise DataError(
                    f'Excel cannot hold the text in row {row} of "{table.columns[column - 1]}": save it as .csv'
                )
            # Setting the type keeps "=1+1" from being a formula, and a number from being cut to 16 digits.
            is_number = (
                isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
            )
            sheet.cell(row, column, text).data_type = "n" if is_number else "s"
    workbook.save(path)
