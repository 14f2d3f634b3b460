"""Files that CLIC does not read, and what to tell those who try."""

from gcxgc.io.cells import Sheet
from gcxgc.io.files import InputFile
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import SheetReader, Stage, reader
from gcxgc.io.xml import xml_root
from gcxgc.model.errors import DataError

_SIGNATURES = {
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


def _what(file: InputFile) -> str | None:
    if (root := xml_root(file.head)) is not None:
        return (
            "it is a web page" if root == "html" else f"it is XML of a kind that CLIC does not know ({root})"
        )
    if file.path.suffix.lower() == ".bin" and b"\0\0" in file.head:
        return f"it may be an image of GC Image, but {file.path.stem}.gci is not beside it"
    return next((f"it is {what}" for mark, what in _SIGNATURES.items() if file.head.startswith(mark)), None)


@reader
class Foreign(SheetReader):
    stage = Stage.FOREIGN

    def can_open(self, file: InputFile) -> bool:
        return _what(file) is not None

    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet:
        raise DataError(_what(file))
