"""Telling from its content what a file is, and handing it to its reader."""

import json
from typing import TypeAlias

from gcxgc.blobs.blobset import BlobSet
from gcxgc.errors import DataError, listing
from gcxgc.folding import Series
from gcxgc.io.agilent import agilent_version, read_agilent, signal_in_folder
from gcxgc.io.andi import SavedRun, read_andi
from gcxgc.io.cells import Sheet, split_text, trimmed
from gcxgc.io.files import InputFile
from gcxgc.io.gcimage import header_of, read_gcimage
from gcxgc.io.msp import is_msp, read_msp
from gcxgc.io.mzml import read_mzml
from gcxgc.io.netcdf import is_netcdf
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.peak_tables import has_peak_table, read_peak_table
from gcxgc.io.signal_text import read_signal
from gcxgc.io.workbook import read_workbook
from gcxgc.io.xml import xml_root
from gcxgc.run import Run

Content: TypeAlias = Series | SavedRun | BlobSet | Run

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook, or a vendor's own file: save it as .xlsx or .csv, or export it as ANDI",
    b"\x01\xa1F\x00i\x00n\x00": "a Thermo RAW file: export it as ANDI or mzML",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"7z\xbc\xaf": "a 7-Zip archive: unpack it first",
    b"Rar!": "a RAR archive: unpack it first",
    b"\x1f\x8b": "compressed twice: unpack it first",
    b"version https://git-lfs": "only a Git LFS pointer: fetch the file itself",
}


def recognise(file: InputFile, options: ReadOptions) -> tuple[str, Content]:
    """The format's name, and what the file holds."""
    if file.path.is_dir():
        file = InputFile(signal_in_folder(file.path, options))
    if is_netcdf(file.head):
        return read_andi(file, options.bin)
    if version := agilent_version(file.head):
        return read_agilent(file.content, version, options.bin)
    if header := header_of(file.path):
        file = InputFile(header)
    if (root := xml_root(file.head)) in ("mzML", "indexedmzML"):
        return "mzML", read_mzml(file, options.bin)
    if root == "header":
        return "GC Image", read_gcimage(file)
    if root is not None:
        raise DataError(
            "it is a web page" if root == "html" else f"it is XML of a kind that CLIC does not know ({root})"
        )
    if file.path.suffix.lower() == ".bin" and b"\0\0" in file.head:
        raise DataError(f"it may be an image of GC Image, but {file.path.stem}.gci is not beside it")
    if not file.head.startswith(b"PK") and is_msp(text := _text(file)):
        return "MSP library", read_msp(text, options.bin)
    sheet = sheet_of(file, options, peaks_first=True)
    if found := read_peak_table(sheet, options) or read_signal(sheet, options):
        return found
    first_row = listing([cell[:40] for cell in sheet.rows[0]] if sheet.rows else [])
    raise DataError(f"it is neither a peak table that CLIC knows nor a signal: its first row is {first_row}")


def _text(file: InputFile) -> str:
    for mark, what in _FOREIGN.items():
        if file.head.startswith(mark):
            raise DataError(f"it is {what}")
    if not file.text.strip():
        raise DataError("the file is empty")
    return file.text


def sheet_of(file: InputFile, options: ReadOptions, peaks_first: bool = False) -> Sheet:
    """The cells of a text file, of one sheet of a workbook, or of our own JSON."""
    if file.head.startswith(b"PK\x03\x04"):
        sheets = read_workbook(file.content)
        if options.sheet is None:
            sheets = {name: sheet for name, sheet in sheets.items() if sheet.rows}
            sheets = {
                name: sheet for name, sheet in sheets.items() if peaks_first and has_peak_table(sheet)
            } or sheets
        if not sheets:
            raise DataError("the workbook is empty")
        return list(sheets.values())[chosen("sheet", options.sheet, list(sheets), "sheet")]
    text = _text(file)
    return _records(text) if "".join(text[:100].split()).startswith(("[{", "[]")) else split_text(text)


def _records(text: str) -> Sheet:
    try:
        records = json.loads(text)
        header = list(dict.fromkeys(key for record in records for key in record))
        rows = [
            trimmed(["" if record.get(key) is None else str(record[key]) for key in header])
            for record in records
        ]
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise DataError("its JSON is truncated or damaged, or is no list of rows") from None
    filled = [row for row in (header, *rows) if row]
    return Sheet(filled, list(range(len(filled))), ".")
