"""The text that Shimadzu's LabSolutions and GCMSsolution export: sections, each under a name in square brackets."""

import re
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath

from clic_common.text import parse_number
from gcxgc.io.cells import MOST_TITLES, Sheet
from gcxgc.io.numbers import NumberFormat, decimal_mark, is_number, to_numbers
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.peaks.dialects import key
from gcxgc.io.peaks.table import read_peak_table
from gcxgc.model.errors import DataError, listing, note
from gcxgc.processing.folding import Series, check_scan_count

_SIGNAL = re.compile(r"(?:(?:ms|lc|pda multi) )?chromatogram(?: ?\(.*\))?", re.IGNORECASE)
_PEAKS = re.compile(r"(?:mc )?peak table(?: ?\(.*\))?", re.IGNORECASE)
_FIRST_HEADERS = ("peak", "rtimemin", "rtime", "rettime")
"""The keys of the cell with which a section's table starts."""


@dataclass
class _Section:
    name: str
    sample: str
    """The data file's name. One export can hold several."""
    fields: dict[str, str] = field(default_factory=dict)
    """The lines above its table, by their keys."""
    rows: list[list[str]] = field(default_factory=list)
    """Its table, with the header."""
    lines: list[int] = field(default_factory=list)
    is_last: bool = False

    @property
    def label(self) -> str:
        """A mass spectrometer's chromatograms all have one name, and tell their ions in a field."""
        return f"{self.name} {self.fields.get('mz', '')}".strip()

    def number(self, name: str, default: float) -> float:
        return parse_number(self.fields[name].replace(",", ".")) if name in self.fields else default


def read_shimadzu(sheet: Sheet, options: ReadOptions) -> Opened | None:
    """None if the sheet has no such sections."""
    names = filter(None, map(_section_name, sheet.rows[:MOST_TITLES]))
    if not any(key(name) == "header" or _SIGNAL.fullmatch(name) or _PEAKS.fullmatch(name) for name in names):
        return read_peak_table(sheet, options) if options.format == "shimadzu" else None
    sections = _sections(sheet)
    signals = [each for each in sections if each.rows and _SIGNAL.fullmatch(each.name)]
    tables = [each for each in sections if each.rows and _PEAKS.fullmatch(each.name)]
    if signals and options.part != "peaks":
        if tables and not options.part:
            note('read the signal; the option part, as "peaks", reads the table of peaks beside it')
        return _signal(sheet, signals, options)
    if tables:
        return _peaks(sheet, tables, options)
    if not any(_SIGNAL.fullmatch(each.name) or _PEAKS.fullmatch(each.name) for each in sections):
        return None
    raise DataError(
        f"it is an export of Shimadzu's without {'peaks' if signals else 'a chromatogram or peaks'}: "
        f"its sections are {listing(dict.fromkeys(each.name for each in sections))}"
    )


def _section_name(row: list[str]) -> str | None:
    return row[0][1:-1].strip() if len(row) == 1 and row[0][0] + row[0][-1] == "[]" else None


def _sections(sheet: Sheet) -> list[_Section]:
    sections, sample = [_Section("", "")], ""
    for row, line in zip(sheet.rows, sheet.lines, strict=True):
        own = sections[-1]
        if name := _section_name(row):
            sections.append(_Section(name, sample))
        elif own.rows or key(row[0]) in _FIRST_HEADERS:
            own.rows.append(row)
            own.lines.append(line)
        elif len(row) > 1:
            own.fields[key(row[0])] = row[1]
            sample = PureWindowsPath(row[1]).name if key(row[0]) == "datafilename" else sample
    sections[-1].is_last = True
    return sections[1:]


def _signal(sheet: Sheet, sections: list[_Section], options: ReadOptions) -> Opened:
    has_samples = len({each.sample for each in sections}) > 1
    labels = [f"{each.sample} {each.label}" if has_samples else each.label for each in sections]
    totals = [at for at, each in enumerate(sections) if "TIC" in each.fields.get("mz", "").upper()]
    is_obvious = options.signal is None and len(totals) == 1
    at = totals[0] if is_obvious else chosen("signal", options.signal, labels, "signal")
    section = sections[at]
    header, *rows = section.rows
    check_scan_count(len(rows))
    announced = section.number("ofpoints", len(rows))
    if len(rows) < max(announced, 1) or min(map(len, section.rows)) < 2:
        raise DataError(
            f"[{section.name}] announces {announced:,.0f} points, and lacks some: the file is truncated or damaged"
        )
    # Its times are minutes with decimals, and have no thousands: so they tell the file's mark.
    mark = options.decimal or sheet.decimal or decimal_mark((row[0] for row in rows), most=0) or "."
    minutes, signal = (
        to_numbers([row[at] for row in rows], section.lines[1:], header[at], NumberFormat(mark))
        for at in (0, 1)
    )
    series = Series(signal * section.number("intensitymultiplier", 1), 60 * minutes)
    return Opened("Shimadzu chromatogram", series, ("signal",), {"signal": labels[at]})


def _peaks(sheet: Sheet, sections: list[_Section], options: ReadOptions) -> Opened | None:
    """The tables of one detector. Those of several data files become one table, which names its samples."""
    detectors = list(dict.fromkeys(each.name for each in sections))
    detector = detectors[chosen("signal", options.signal, detectors, "peak table") if detectors[1:] else 0]
    first, *others = sections = [each for each in sections if each.name == detector]
    _check_end(sections[-1])
    rows, lines = first.rows, first.lines
    if others:
        if any(each.rows[0] != first.rows[0] for each in others):
            raise DataError("its peak tables have different columns: export each data file on its own")
        if len({each.sample for each in sections}) < len(sections):
            raise DataError(f"it has [{detector}] twice for one data file: export each data file on its own")
        rows = [
            ["Data File Name", *rows[0]],
            *([each.sample, *row] for each in sections for row in each.rows[1:]),
        ]
        lines = [lines[0], *(line for each in sections for line in each.lines[1:])]
    table = replace(sheet, rows=rows, lines=lines, ends_abruptly=sheet.ends_abruptly and sections[-1].is_last)
    opened = read_peak_table(table, replace(options, signal=None))
    return opened and replace(opened, heeded=(*opened.heeded, *["signal"] * bool(detectors[1:])))


def _check_end(section: _Section) -> None:
    """Users delete rows and leave the count as it was. So only a file that ends before its last peak is refused."""
    numbers = [parse_number(row[0]) for row in section.rows if is_number(row[0])]
    announced = section.number("ofpeaks", 0)
    if section.is_last and len(numbers) < announced and max(numbers, default=0) < announced:
        raise DataError(
            f"[{section.name}] announces {announced:,.0f} peaks, and ends before the last: the file is truncated. "
            'If those rows were deleted on purpose, correct "# of Peaks"'
        )
