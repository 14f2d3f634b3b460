"""Text files and spreadsheets as rows of cells, and the table that stands somewhere among them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from gcxgc.io.numbers import is_number
from gcxgc.model.errors import DataError, plural, warn

_TIME_UNITS = {
    r"min(?:ute[sn]?|s)?": 60.0,
    r"ms|msec|milliseconds?": 0.001,
    r"s|secs?|seconds?|sekunden": 1.0,
}
_UNIT = re.compile(
    r"[(\[].{1,12}[)\]]|[$%€]|min|s|sec|ms|counts|a\.?u\.?|[pµunm]?[AVgL](?:[/*·]\w+)?|m/z|ppm|ppb|°C"
)
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    rows: list[list[str]]
    """The rows that are not blank. Each cell is stripped, and each row ends with a filled cell."""
    lines: list[int]
    """Where each row stands in the file."""
    decimal: str | None = None
    """The decimal mark, where the kind of file settles it."""
    delimiter: str = ""
    ends_abruptly: bool = False
    """Whether the last line is shorter than the one before it, and has no line end."""


@dataclass(frozen=True)
class Cells:
    """A table of text, by column."""

    columns: dict[str, Sequence[str]]
    lines: list[int]
    sheet: Sheet

    def where(self, keep: Sequence[bool]) -> "Cells":
        rows = [row for row, kept in enumerate(keep) if kept]
        columns = {header: [cells[row] for row in rows] for header, cells in self.columns.items()}
        return Cells(dict(columns), [self.lines[row] for row in rows], self.sheet)


def plain_rows(table: pd.DataFrame) -> list[list[object]]:
    """Plain Python values, with None for what is missing."""
    rows: list[list[object]] = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return rows


def trimmed(cells: list[str]) -> list[str]:
    row = [cell.strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def find_table(sheet: Sheet, is_header: Callable[[list[str]], bool] | None = None) -> Cells | None:
    """The table below the first row that is a header, or None if none is.

    Without `is_header`, the header is the first row that is about as wide as the rows of data.
    """
    if is_header is None:
        usual = sorted(map(len, sheet.rows[:200]))[len(sheet.rows[:200]) * 2 // 3] if sheet.rows else 0

        def is_header(row: list[str]) -> bool:
            filled = [cell for cell in row if cell]
            wide = len(row) >= usual and (2 * len(filled) > usual or len(filled) > 2)
            return wide and not (len(row) > 1 and filled[0].startswith("# "))

    first = next((index for index, row in enumerate(sheet.rows[:1000]) if is_header(row)), None)
    if first is None:
        return None
    if sheet.ends_abruptly and len(sheet.rows) > first + 1 and len(sheet.rows[-1]) > 1:
        raise DataError(f"the file is truncated: it ends in the middle of line {sheet.lines[-1]}")
    header = sheet.rows[first]
    body = [(row, line) for row, line in zip(sheet.rows[first + 1 :], sheet.lines[first + 1 :], strict=True)]
    body = [(row, line) for row, line in body if row != header]
    body = _without_extras(header, body)
    names = _headers(header, [row for row, _ in body])
    body = [(row, line) for row, line in body if any(row[: max(names) + 1])]
    for row, line in body:
        if len(row) > len(header) and row[len(header)] and max(names) == len(header) - 1:
            raise DataError(f"line {line} has {len(row)} cells, and the header has {len(header)}")
    columns = {name: [row[at] if at < len(row) else "" for row, _ in body] for at, name in names.items()}
    return Cells(dict(columns), [line for _, line in body], sheet)


def _without_extras(header: list[str], body: list[tuple[list[str], int]]) -> list[tuple[list[str], int]]:
    """Without a row of units under the header, and without the totals that people add below a table."""
    if len(body) > 1 and all(_UNIT.fullmatch(cell) for cell in body[0][0] if cell):
        units = list(zip(header, body[0][0], body[1][0], strict=False))
        if all(is_number(below) for _, unit, below in units if unit):
            for name, unit, _ in units:
                if len({time_unit_s(name), time_unit_s(unit)} - {None}) > 1:
                    raise DataError(
                        f'the column "{name}" has the unit "{unit}" on line {body[0][1]}: which is right?'
                    )
            body = body[1:]
    end = len(body)
    while end and _TOTAL.fullmatch(
        next((cell for cell in body[end - 1][0] if cell and not is_number(cell)), "")
    ):
        end -= 1
    if 0 < end < len(body):
        warn(
            "skipped-totals", f"skipped {plural(len(body) - end, 'row')} of totals, from line {body[end][1]}"
        )
    return body[:end] if end else body


def time_unit_s(text: str) -> float | None:
    """The seconds in the unit of time that a header names."""
    found = (
        seconds
        for words, seconds in _TIME_UNITS.items()
        if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", text.lower())
    )
    return next(found, None)


def _headers(header: list[str], body: list[list[str]]) -> dict[int, str]:
    """The name of each column of the first table; a second one may stand beside it."""
    names: dict[int, str] = {}
    after_gap = False
    for at, name in enumerate(header):
        name = " ".join(name.split())
        if not name and not any(at < len(row) and row[at] for row in body):
            after_gap = bool(names)
            continue
        if name and after_gap and any(other in names.values() for other in header[at:]):
            warn(
                "skipped-table",
                f"skipped a second table, of {plural(len(header) - at, 'column')}, beside the first",
            )
            break
        name = base = name or f"column {at + 1}"
        copy = 1
        while name in names.values():
            copy += 1
            name = f"{base} ({copy})"
        names[at] = name
    return names
