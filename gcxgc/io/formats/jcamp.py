"""JCAMP-DX for mass spectra (Lampen et al. 1994): a library of blocks, or the scans of a run in one block."""

import re
from collections.abc import Iterator

import numpy as np

from clic_common.text import parse_number
from gcxgc.io.files import InputFile
from gcxgc.io.library import Entry, as_blobs, spectra_of
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Reader, Stage, reader
from gcxgc.io.units import time_unit_s
from gcxgc.model.errors import DataError
from gcxgc.processing.folding import Series

_VERSION = re.compile(r"^[ \t]*##[ \t]*jcamp[ _-]*dx[ \t]*=", re.IGNORECASE | re.MULTILINE)
_TITLE = re.compile(r"\s*##[ \t]*title[ \t]*=", re.IGNORECASE)
_RECORD = re.compile(r"^[ \t]*##([^=\n]*)=", re.MULTILINE)
_TABLES = ("PEAKTABLE", "XYDATA", "XYPOINTS", "DATATABLE")
_OF_THE_LAYOUT = (
    "JCAMPDX",
    "XUNITS",
    "YUNITS",
    "FIRSTX",
    "LASTX",
    "FIRSTY",
    "MAXX",
    "MINX",
    "MAXY",
    "MINY",
    "",
)
_OF_THE_IONS = ("DATATYPE", "NPOINTS", "XFACTOR", "YFACTOR", "FACTOR", "UNITS", "PAGE", "RETENTIONTIME")


@reader
class Jcamp(Reader):
    stage, formats, heeded = Stage.TEXT, ("jcamp", "jcamp-dx", "jdx"), ("encoding",)

    def can_open(self, file: InputFile) -> bool:
        return bool(_TITLE.match(file.text) or _VERSION.search(file.text, 0, 1 << 16))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        spectra = list(_spectra(file.text))
        entries = [entry for entry, _, _ in spectra]
        if len({block for _, block, _ in spectra}) != 1 or len(entries) == 1:
            return Opened("JCAMP-DX library", as_blobs(entries, options.bin))
        times_s = np.array([time_s for _, _, time_s in spectra])
        if not np.isfinite(times_s).all():
            line = entries[int(np.argmin(np.isfinite(times_s)))].line
            raise DataError(f"the scan on line {line} has no time in a known unit")
        matrix = spectra_of(entries, options.bin)
        return Opened("JCAMP-DX scans", Series(matrix.totals(), times_s, matrix))


def _records(text: str) -> Iterator[tuple[int, str, str, str]]:
    """The line of each, its label as written and as compared, and its value without comments."""
    before, *parts = _RECORD.split(re.sub(r"\$\$.*", "", text))
    line = before.count("\n") + 1
    for label, value in zip(parts[::2], parts[1::2], strict=True):
        yield line, label.strip(" $."), re.sub(r"[ /_.-]", "", label.upper()), value.strip()
        line += value.count("\n")


def _spectra(text: str) -> Iterator[tuple[Entry, int, float]]:
    """Each spectrum, the line at which its block starts, and its time in seconds."""
    blocks: list[Entry] = []
    entry, about = Entry(1), dict[str, str]()
    for line, label, key, value in _records(text):
        if key == "TITLE":
            blocks.append(entry := Entry(line))
            about = {}
            entry.add("name", " ".join(value.split()))
        elif key == "END":
            del blocks[-1:]
        elif key in _TABLES:
            if not blocks:
                raise DataError(f"the ions on line {line} have no ##TITLE above them: the file is damaged")
            entry.numbers.extend(_ions(entry, value, about))
            yield entry, blocks[-1].line, _seconds(about)
            entry = Entry(line + value.count("\n") + 1)
            about = {
                key: value for key, value in about.items() if key not in ("NPOINTS", "PAGE", "RETENTIONTIME")
            }
        elif key in _OF_THE_IONS:
            about[key] = value
        if key not in ("TITLE", "END", *_TABLES, *_OF_THE_LAYOUT, *_OF_THE_IONS[:-1]) and label:
            entry.add(label, " ".join(value.split()))
    if blocks:
        raise blocks[-1].fault("has no ##END")


def _ions(entry: Entry, table: str, about: dict[str, str]) -> list[float]:
    if "MASS" not in (kind := about.get("DATATYPE", "MASS")).upper():
        raise DataError(f'it holds data of the type "{kind[:40]}", and no mass spectra')
    form, _, rows = table.partition("\n")
    if not re.match(r"\(XY\.\.XY\)|\(XY\)", form.replace(" ", "").upper()):
        raise DataError(f'its ions are in the form "{form[:40]}": export them as a peak table, (XY..XY)')
    factors = [about.get("XFACTOR", "1"), about.get("YFACTOR", "1")]
    try:
        pairs = np.array(re.findall(r"[^\s,;()]+", rows), float).reshape(-1, 2)
        with np.errstate(all="ignore"):
            pairs *= np.array(about["FACTOR"].split(",")[:2] if "FACTOR" in about else factors, float)
    except ValueError:
        raise entry.fault("has ions that are not pairs of numbers") from None
    entry.check_count(about.get("NPOINTS", str(len(pairs))), len(pairs))
    return list(pairs.ravel())


def _seconds(about: dict[str, str]) -> float:
    """RETENTION TIME is in seconds. The pages of a series state their unit, after those of m/z and intensity."""
    if "RETENTIONTIME" in about:
        return parse_number(about["RETENTIONTIME"])
    unit_s = time_unit_s(about.get("UNITS", "").rpartition(",")[2]) or np.nan
    return parse_number(about.get("PAGE", "").rpartition("=")[2]) * unit_s
