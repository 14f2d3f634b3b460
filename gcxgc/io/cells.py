"""Text files and spreadsheets as rows of cells, and the table that stands somewhere among them."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from clic_common.warning_kinds import WarningKind
from gcxgc.io.margins import data_rows, header_row
from gcxgc.model.errors import DataError, plural, warn

SKIPPED_TABLE = WarningKind(
    "skipped-table",
    "A second table stands beside the first, after an empty column. Only the first was read.",
    "To read the second, move it to a file or a sheet of its own.",
)

MOST_TITLES = 1000
"""A header is looked for in so many rows."""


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
    is_bare: bool = False
    """Whether the format holds a header and its rows, and can have no titles, units or totals."""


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

    def renamed(self, headers: Mapping[str, str]) -> "Cells":
        """Give each name to the column of its header. A column that had the name steps aside."""
        names = {header: name for name, header in headers.items()}
        columns = {
            names.get(header, f"{header} (file)" if header in headers else header): cells
            for header, cells in self.columns.items()
        }
        return replace(self, columns=columns)


def trimmed(cells: list[str]) -> list[str]:
    row = [cell.strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def find_table(
    sheet: Sheet, is_header: Callable[[list[str]], bool] | None = None, expected: Iterable[str] = ()
) -> Cells | None:
    """The table below the first row that is a header, or None if none is.

    Without `is_header`, the shape of the rows tells, and the headers that the caller expects.
    """
    rows = sheet.rows[: 1 if sheet.is_bare else MOST_TITLES]
    if is_header is None and not sheet.is_bare:
        first = header_row(rows, expected)
    else:
        first = next((index for index, row in enumerate(rows) if is_header is None or is_header(row)), None)
    if first is None:
        return None
    if sheet.ends_abruptly and len(sheet.rows) > first + 1 and len(sheet.rows[-1]) > 1:
        raise DataError(f"the file is truncated: it ends in the middle of line {sheet.lines[-1]}")
    header = sheet.rows[first]
    body = list(zip(sheet.rows[first + 1 :], sheet.lines[first + 1 :], strict=True))
    if not sheet.is_bare:
        body = data_rows(header, body)
    names = _headers(header, [row for row, _ in body])
    body = [(row, line) for row, line in body if any(row[: max(names) + 1])]
    for row, line in body:
        if len(row) > len(header) and row[len(header)] and max(names) == len(header) - 1:
            advice = ". If another character parts the cells, give the option delimiter" * bool(
                sheet.delimiter
            )
            raise DataError(f"line {line} has {len(row)} cells, and the header has {len(header)}{advice}")
    columns = {name: [row[at] if at < len(row) else "" for row, _ in body] for at, name in names.items()}
    return Cells(dict(columns), [line for _, line in body], sheet)


def _headers(header: list[str], body: list[list[str]]) -> dict[int, str]:
    """The name of each column of the first table; a second one may stand beside it."""
    names: dict[int, str] = {}
    taken: Counter[str] = Counter()
    after_gap, widest = False, max(map(len, body), default=0)
    for at, name in enumerate(header):
        name = " ".join(name.split())
        if not name and (at >= widest or not any(at < len(row) and row[at] for row in body)):
            after_gap = bool(names)
            continue
        if name and after_gap and any(other in taken for other in header[at:]):
            warn(
                SKIPPED_TABLE,
                f"skipped a second table, of {plural(len(header) - at, 'column')}, beside the first",
            )
            break
        name = base = name or f"column {at + 1}"
        while name in taken:
            taken[base] += 1
            name = f"{base} ({taken[base]})"
        names[at], taken[name] = name, 1
    return names
