"""JCAMP-DX for mass spectra (Lampen et al. 1994): a library of blocks, or the scans of a run in one block."""

import re
from collections.abc import Iterator

import numpy as np

from clic_common.arrays import Floats
from clic_common.text import parse_number
from gcxgc.io.files import InputFile
from gcxgc.io.formats.jcamp_tables import series, tuples
from gcxgc.io.library import Entry, as_blobs, spectra_of
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Reader, Stage, reader
from gcxgc.io.units import time_unit_s
from gcxgc.model.errors import DataError, note, plural
from gcxgc.processing.folding import Series

_VERSION = re.compile(r"^[ \t]*##[ \t]*jcamp[ _-]*dx[ \t]*=", re.IGNORECASE | re.MULTILINE)
_TITLE = re.compile(r"\s*##[ \t]*title[ \t]*=", re.IGNORECASE)
_RECORD = re.compile(r"^[ \t]*##([^=\n]*)=", re.MULTILINE)
_TABLES = ("PEAKTABLE", "XYDATA", "XYPOINTS", "DATATABLE")
_OF_THE_LAYOUT = ("JCAMPDX", "XUNITS", "YUNITS", "FIRSTY", "MAXX", "MINX", "MAXY", "MINY", "")
_OF_THE_IONS = ("DATATYPE", "XFACTOR", "YFACTOR", "FIRSTX", "LASTX")
_OF_THE_VARIABLES = ("VARNAME", "SYMBOL", "UNITS", "FACTOR", "FIRST", "LAST", "VARDIM")
"""In a series of spectra, which the standard calls NTUPLES, each of these is a list with an item for each variable."""
_OF_A_SCAN = ("NPOINTS", "PAGE", "RETENTIONTIME")
_POINTS = re.compile(r"\(([A-Z]{2,3})(?:\.\.\1)?\)")
_STEPS = re.compile(r"\(([A-Z])\+\+\(([A-Z])\.\.\2\)\)")
_MOST_STEPS = 10_000_000
"""A few letters can repeat a value any number of times."""


@reader
class Jcamp(Reader):
    stage, formats, heeded = Stage.TEXT, ("jcamp", "jcamp-dx", "jdx"), ("encoding",)

    def can_open(self, file: InputFile) -> bool:
        return bool(_TITLE.match(file.text) or _VERSION.search(file.text, 0, 1 << 16))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        with np.errstate(all="ignore"):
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
    """Each mass spectrum, the line at which its block starts, and its time in seconds."""
    blocks: list[Entry] = []
    entry, about = Entry(1), dict[str, str]()
    keys: list[str] = []
    other_kinds: list[str] = []
    for line, label, key, value in _records(text):
        keys.append(key)
        if key == "TITLE":
            blocks.append(entry := Entry(line))
            about = {}
            entry.add("name", " ".join(value.split()))
        elif key == "END":
            del blocks[-1:]
        elif key in _TABLES:
            if not blocks:
                raise DataError(f"the ions on line {line} have no ##TITLE above them: the file is damaged")
            if "MASS" in (kind := about.get("DATATYPE", "MASS")).upper():
                entry.numbers.extend(_ions(entry, value, about).ravel())
                yield entry, blocks[-1].line, _seconds(about)
            else:
                other_kinds.append(kind[:40])
            entry = Entry(line + value.count("\n") + 1)
            about = {key: value for key, value in about.items() if key not in _OF_A_SCAN}
        elif key in (*_OF_THE_IONS, *_OF_THE_VARIABLES, *_OF_A_SCAN):
            about[key] = value
        if key == "RETENTIONTIME" or key not in ("TITLE", "END", *_TABLES, *_OF_THE_LAYOUT, *about):
            entry.add(label, " ".join(value.split()))
    if blocks and not _is_counted_run(keys):
        raise blocks[-1].fault("has no ##END")
    if other_kinds:
        if len(other_kinds) == sum(key in _TABLES for key in keys):
            raise DataError(f'it holds data of the type "{other_kinds[0]}", and no mass spectra')
        note(f'left out {plural(len(other_kinds), "block")} of another type, such as "{other_kinds[0]}"')


def _is_counted_run(keys: list[str]) -> bool:
    """Some exports of a run have no ##END. They end with a scan, whose count of ions shows whether it is whole."""
    is_counted = keys.count("NPOINTS") == keys.count("SCANNUMBER") > 1
    return is_counted and keys.count("TITLE") == 1 and keys[-1] in _TABLES


def _variables(about: dict[str, str], key: str) -> dict[str, str]:
    """The items of a list, by the symbols of their variables."""
    symbols = about.get("SYMBOL", "X,Y,T").upper().split(",")
    pairs = zip(symbols, about.get(key, "").split(","), strict=False)
    return {symbol.strip(): item.strip() for symbol, item in pairs if item.strip()}


def _ions(entry: Entry, table: str, about: dict[str, str]) -> Floats:
    """A row of m/z and intensity for each ion."""
    form, _, rows = table.partition("\n")
    spelled = form.replace(" ", "").upper()
    if not (found := _POINTS.match(spelled) or _STEPS.match(spelled)):
        raise DataError(f'its ions are in the form "{form[:40]}": export them as a peak table, (XY..XY)')
    x, y, *widths = list("".join(found.groups()))
    factors = {x: about.get("XFACTOR", "1"), y: about.get("YFACTOR", "1")} | _variables(about, "FACTOR")
    announced = about.get("NPOINTS")
    try:
        if found.re is _POINTS:
            # A peak's width, or its multiplicity, is of no use here.
            ions = tuples(rows, 2 + len(widths))[:, :2]
            ions[:, 0] *= float(factors[x])
        else:
            announced = announced or _variables(about, "VARDIM")[x]
            values = series(rows, min(int(announced), _MOST_STEPS))
            ends = (float(about.get(f"{end}X") or _variables(about, end)[x]) for end in ("FIRST", "LAST"))
            ions = np.column_stack([np.linspace(next(ends), next(ends), len(values)), values])
        ions[:, 1] *= float(factors[y])
    except (ValueError, KeyError):
        raise entry.fault(f"has ions that are not in the form {found[0]}") from None
    entry.check_count(announced or str(len(ions)), len(ions))
    if (
        "MASS" in _variables(about, "VARNAME").get(y, "").upper()
        or _variables(about, "UNITS").get(y) == "M/Z"
    ):
        ions = ions[:, ::-1]
    return ions if found.re is _POINTS else ions[ions[:, 1] != 0]


def _seconds(about: dict[str, str]) -> float:
    """RETENTION TIME is in seconds. A page such as T=60 is in the unit of that variable."""
    if "RETENTIONTIME" in about:
        return parse_number(about["RETENTIONTIME"])
    symbol, _, time = about.get("PAGE", "").upper().rpartition("=")
    unit_s = time_unit_s(_variables(about, "UNITS").get(symbol.strip() or "T", "")) or np.nan
    return parse_number(time) * unit_s
