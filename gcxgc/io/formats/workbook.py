"""Reading Excel workbooks."""

import io
import re
import threading
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, cast

from gcxgc.io.cells import MOST_TITLES, Sheet, trimmed
from gcxgc.io.files import InputFile, check_expansion
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.peaks.dialects import dialect_of
from gcxgc.io.registry import SheetReader, reader
from gcxgc.model.errors import DataError

MOST_ROWS = 1_048_575
"""Below the header."""
_FIXED_DECIMALS = re.compile(r"0\.(0+)")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
"""How ECMA-376 writes a character that XML cannot hold, such as a carriage return."""
_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_GLANCE_ROWS = 30
"""Most headers stand within so many rows, so the rest of a sheet is read only if no sheet has one there."""
_FILTERS = threading.Lock()
"""Those of `warnings` belong to the whole process."""


@reader
class Workbook(SheetReader):
    formats, heeded = ("xlsx",), ("sheet", "decimal")

    def can_open(self, file: InputFile) -> bool:
        return file.head.startswith(b"PK\x03\x04")

    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet:
        book = _Book(file.content, options.decimal or ".")
        names = book.names
        if options.sheet is None and len(names) > 1:
            tops = {name: top for name in names if (top := book.sheet(name, _GLANCE_ROWS)).rows}
            names = list(tops)
            if peaks_first and len(names) > 1:
                names = (
                    [name for name in names if _has_peaks(tops[name], options)]
                    or [name for name in names if _has_peaks(book.sheet(name, MOST_TITLES), options)]
                    or names
                )
        if not names or not (sheet := book.sheet(names[chosen("sheet", options.sheet, names, "sheet")])).rows:
            raise DataError("the workbook is empty" if options.sheet is None else "that sheet is empty")
        return sheet


def _has_peaks(sheet: Sheet, options: ReadOptions) -> bool:
    return any(dialect_of(row, options) for row in sheet.rows)


@contextmanager
def _damage() -> Iterator[None]:
    try:
        with _FILTERS, warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:  # openpyxl lets the errors of all its layers through.
        cause = "declares XML entities" if "Entities" in repr(error.__cause__ or error) else "is damaged"
        raise DataError(f"the workbook {cause}") from None


def _transitional(content: bytes) -> io.BytesIO:
    """The workbook under the usual namespaces. A "Strict Open XML Spreadsheet" has the same parts under others."""
    with zipfile.ZipFile(usual := io.BytesIO(content)) as archive:
        if next(iter(_NAMESPACES)) not in archive.read("xl/workbook.xml"):
            return usual
        with zipfile.ZipFile(usual := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                for strict, transitional in _NAMESPACES.items():
                    part = part.replace(strict, transitional)
                copy.writestr(name, part)
    return usual


def _shared_strings(excel: Any) -> list[str]:
    """With their escapes whole. openpyxl takes out those of underscores, after which the rest cannot be read."""
    from openpyxl.cell.text import Text
    from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
    from openpyxl.xml.functions import iterparse

    strings = []
    if part := excel.package.find(SHARED_STRINGS):
        with excel.archive.open(part.PartName[1:]) as stream:
            for _, node in iterparse(stream):
                if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                    strings.append(cast(Text, Text.from_tree(node)).content)
                    node.clear()
    return strings


def _unescaped(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16)).encode(errors="replace").decode().replace("\0", "")


class _Book:
    """Opens one sheet at a time, where `load_workbook` would read through every sheet that does not state its size."""

    def __init__(self, content: bytes, decimal: str) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet

        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                members = archive.infolist()
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise DataError("it is a truncated or damaged ZIP archive or workbook") from None
        if not any(member.filename == "xl/workbook.xml" for member in members):
            raise DataError("it is a ZIP archive: unpack it first")
        check_expansion(len(content), sum(member.file_size for member in members))
        self.decimal = decimal
        with _damage():
            self.excel = excel = ExcelReader(_transitional(content), read_only=True, data_only=True)
            excel.read_manifest()
            excel.shared_strings = _shared_strings(excel)
            excel.read_workbook()
            apply_stylesheet(excel.archive, excel.wb)
            self.parts = {
                each.name: to.target for each, to in excel.parser.find_sheets() if "chartsheet" not in to.Type
            }
        self.names: list[str] = list(self.parts)

    def sheet(self, name: str, most: int | None = None) -> Sheet:
        """A formula counts as the value that Excel last computed."""
        from openpyxl.worksheet._read_only import ReadOnlyWorksheet

        class Unsized(ReadOnlyWorksheet):
            def _get_size(self) -> None:
                """Some programs state a wrong size, or none."""

        with _damage():
            worksheet: Any = Unsized(self.excel.wb, name, self.parts[name], self.excel.shared_strings)
            rows = (trimmed(list(map(self._text, row))) for row in worksheet.iter_rows())
            lines = enumerate(islice(rows, MOST_ROWS + 1), 1)
            filled = dict(islice(((line, row) for line, row in lines if row), most))
        return Sheet(list(filled.values()), list(filled), self.decimal)

    def _text(self, cell: Any) -> str:
        """A number keeps the zeros that its format shows, as a lot 1.10 needs, but is never rounded."""
        value = cell.value
        if isinstance(value, str):
            return _ESCAPE.sub(_unescaped, value)
        if not isinstance(value, float):
            return "" if value is None else str(value)
        text = str(value)
        if cell.has_style and (decimals := _FIXED_DECIMALS.fullmatch(cell.number_format)):
            shown = f"{value:.{len(decimals[1])}f}"
            text = shown if float(shown) == value else text
        return text.replace(".", self.decimal)
