"""A detector's signal as text: with times, as one column, or as a matrix."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain

import numpy as np

from clic_common.arrays import Floats
from clic_common.text import is_missing
from clic_common.warning_kinds import WarningKind
from gcxgc.io.cells import MOST_TITLES, Sheet
from gcxgc.io.numbers import NumberFormat, decimal_mark, is_number, to_numbers
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.units import time_unit_s
from gcxgc.model.errors import DataError, note, plural, warn
from gcxgc.processing.folding import Series, check_scan_count
from gcxgc.processing.period import estimate_period

_UNITS = {60.0: "minutes", 1.0: "seconds", 0.001: "milliseconds"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")
_TIME_HEADER = re.compile(
    r"time|zeit|temps|tiempo|\b(?:r\.?t|t|x|min|minutes|sec|seconds)(?:\b|_)", re.IGNORECASE
)
_PLACEHOLDER = re.compile(r"(?:v|x|col|column|mod|modulation)?[ _.]*[0-9.,]*", re.IGNORECASE)
_OF_PEAKS = re.compile(
    r"\b(?:(?:peak[ _.]?)?(?:area|height|fläche|höhe)|volume|aire|área)(?:\b|_)", re.IGNORECASE
)
_UNEVEN = 0.75
"""The logarithm of the usual ratio of one step in time to the next. Rounded times reach 0.69, and random ones 1.1."""
_FASTEST_HZ, _LONGEST_MIN = 1000, 400
_MOST_SIGNALS, _LONG_NAMED, _LONG_UNNAMED = 10, 1000, 5000
"""A few columns are signals beside a time, and no matrix, if they have more rows than a modulation has scans."""
_MOST_BACKWARD, _PERIOD_LEEWAY, _FEWEST_SCANS = 0.01, 0.05, 15
"""The share of its steps in which a time may fall; and for guessing its unit, a period's error and its least scans."""

MISSING_VALUES = WarningKind(
    "missing-values",
    "Some values of the signal are empty or were never written. Their pixels hold no data, and an empty cell of a"
    " spectrum is an absent ion.",
    "Look at a plot of the run, in which the gaps are hatched.",
)

_SKIPPED_TITLES = WarningKind(
    "skipped-titles",
    "The rows above a signal were taken for titles, although one of them holds a number.",
    "If that row is the first scan, correct it in the file.",
)

_SKIPPED_FOOTER = WarningKind(
    "skipped-footer",
    "The rows of text below a signal were left out.",
    "If they are damaged scans, correct them in the file.",
)

SKIPPED_LINES = WarningKind(
    "skipped-lines",
    "Lines that hold no data were left out: empty ones in a single column of values, or text between the entries "
    "of a library.",
    "If an empty line stands for a missing value, write `NaN` in it.",
)


def read_signal(sheet: Sheet, options: ReadOptions) -> Opened | None:
    """None if the sheet is no block of numbers."""
    if (block := _block(sheet)) is None:
        return None
    header, rows, lines = block
    check_scan_count(sum(map(len, rows)))
    is_open = not options.delimiter and options.decimal != "."
    if is_open and sheet.delimiter == "," and len(header) < 2 and _is_split_at_decimal_commas(rows):
        rows = [[",".join(row)] for row in rows]
        sheet = Sheet(rows, lines, ",")
    width = max(map(len, rows))
    if len(rows[-1]) < width and (
        sheet.ends_abruptly or (options.rows == "second" and len(rows[-2]) == width > 2)
    ):
        raise DataError(f"the file is truncated: line {lines[-1]} has {len(rows[-1])} of {width} values")
    mark = options.decimal or sheet.decimal or decimal_mark(chain.from_iterable(rows))
    if mark is None and sheet.delimiter == ";" and not any("." in cell for cell in chain.from_iterable(rows)):
        mark = ","
    form = NumberFormat(mark, "." if mark is None and sheet.delimiter == ";" else "", bool(options.decimal))
    if len(header) == width - 1 > 1:
        header = ["", *header]
    names = header if len(header) == width else [""] * width
    # The time comes first, and a column of remarks is no signal.
    used = [at for at in range(width) if any(is_number(row[at]) for row in rows if at < len(row))]
    used.sort(key=lambda at: not _TIME_HEADER.search(names[at]) or width > _MOST_SIGNALS)
    if not used:
        return None
    columns = [
        to_numbers(
            [row[at] if at < len(row) else "" for row in rows], lines, names[at] or f"column {at + 1}", form
        )
        for at in (used if any(names) or len(used) < 3 else range(width))
    ]
    values, names = (
        np.column_stack(columns),
        [names[at] for at in used] if any(names) else [""] * len(columns),
    )
    if header and _TIME_HEADER.search(names[0] or header[0]):
        if np.isnan(values[:, 0]).any():
            raise DataError(f"line {lines[int(np.argmax(np.isnan(values[:, 0])))]} has no time")
        if len(columns) == 1 and (np.diff(values[:, 0]) >= 0).all():
            raise DataError("it has times, but no signal beside them")
    if np.isinf(values).any():
        raise DataError(f"line {lines[int(np.argmax(np.isinf(values).any(axis=1)))]} holds an infinite value")
    if missing := int(np.isnan(values).sum()):
        warn(MISSING_VALUES, f"{plural(missing, 'value')} missing")
    return _interpreted(values, names, options)


def _is_data(row: Sequence[str]) -> bool:
    """Also if it is damaged: taking such a row for a title would shift every scan after it."""
    cells = [unicodedata.normalize("NFKC", cell) for cell in row[:8] if cell]
    numbers = sum(map(is_number, cells))
    spoiled = sum(is_missing(cell) or bool(_SPREADSHEET_ERROR.fullmatch(cell)) for cell in cells)
    if numbers == 1 and len(cells) == 2 and re.search(r"\d[.,]\d", cells[0]):
        return True
    return bool(cells) and set(cells) != {"-"} and 2 * (numbers + spoiled) > len(cells)


def _block(sheet: Sheet) -> tuple[list[str], list[list[str]], list[int]] | None:
    """The header if there is one, and the rows of numbers between the titles and any footer."""
    rows = sheet.rows
    is_data = [_is_data(row) for row in rows[:MOST_TITLES]]
    first = next((at for at in range(len(is_data) - 2) if all(is_data[at : at + 3])), None)
    if first is None:
        return None
    # A title can be a bare number, such as a count of points.
    usual = sorted(map(len, rows[first : first + 12]))[len(rows[first : first + 12]) // 2]
    while len(rows[first]) == 1 and usual > 2:
        first += 1
    above = [
        line
        for row, line in zip(rows[:first], sheet.lines, strict=False)
        if len(row) == usual and re.search(r"\d[.,]\d", row[-1])
    ]
    if above:
        warn(
            _SKIPPED_TITLES,
            f"skipped {plural(first, 'row')} as titles, although line {above[0]} holds a number",
        )
    end = len(rows)
    while not _is_data(rows[end - 1]):
        end -= 1
    if end < len(rows):
        warn(
            _SKIPPED_FOOTER,
            f"skipped {plural(len(rows) - end, 'row')} of text after line {sheet.lines[end - 1]}",
        )
    if (
        usual == 1
        and 0 < (blank := sheet.lines[end - 1] - sheet.lines[first] + 1 - (end - first)) < (end - first) / 2
    ):
        warn(
            SKIPPED_LINES,
            f"skipped {plural(blank, 'empty line')}: if a value is missing there, the later scans come too early",
        )
    return rows[first - 1] if first else [], rows[first:end], sheet.lines[first:end]


def _is_split_at_decimal_commas(rows: list[list[str]]) -> bool:
    """One column of `12,5` looks like two, but its first is no time."""
    if not all(len(row) <= 2 and all(cell.lstrip("-").isdigit() for cell in row) for row in rows):
        return False
    whole = np.array([float(row[0] or 0) for row in rows])
    return any(len(row) == 2 for row in rows) and bool((np.diff(whole) < 0).mean() > _MOST_BACKWARD)


def _is_axis(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool((steps > 0).all() and np.ptp(steps) <= 0.25 * steps.mean())


def _interpreted(values: Floats, names: list[str], options: ReadOptions) -> Opened | None:
    if options.format == "matrix":
        return _matrix(values, options)
    counts_rows = np.isin(values[0], (0, 1)) & (np.diff(values, axis=0) == 1).all(axis=0)
    if len(names) > 1 and counts_rows.any() and (len(names) <= 3 or any(names)):
        if not _TIME_HEADER.search(names[counter := int(np.argmax(counts_rows))]):
            values, names = np.delete(values, counter, axis=1), names[:counter] + names[counter + 1 :]
    width = values.shape[1]
    if width == 1:
        return Opened("signal as text, one column", Series(values[:, 0].copy(), None))
    is_named = not all(_PLACEHOLDER.fullmatch(name) for name in names[1:])
    rises = values[-1, 0] > values[0, 0] and (np.diff(values[:, 0]) >= 0).mean() > 1 - _MOST_BACKWARD
    is_long = len(values) > _LONG_NAMED if is_named else len(values) > _LONG_UNNAMED and width < _MOST_SIGNALS
    if rises and (
        width == 2 or is_long or options.format == "signal" or (is_named and _TIME_HEADER.search(names[0]))
    ):
        labels = names[1:] if is_named or width == 2 else [str(n + 1) for n in range(width - 1)]
        signal = values[:, (at := 1 + chosen("signal", options.signal, labels, "signal"))].copy()
        if options.format != "signal":
            _refuse_peaks(values[:, 0], names[0], names[at])
        series = Series(signal, values[:, 0] * _unit_s(values[:, 0], signal, names[0], options))
        columns = {"time": names[0] or "column 1", "signal": names[at] or f"column {at + 1}"}
        return Opened("signal as text, with times", series, ("signal",), columns)
    if is_named:
        return None
    if width == 2 or options.format == "signal":
        raise DataError(
            "it is neither a peak table that CLIC knows nor a signal: its first column is no time. "
            'If it is an image, give the option format, as "matrix"'
        )
    return _matrix(values, options)


def _refuse_peaks(times: Floats, time_header: str, header: str) -> None:
    """A list of peaks looks like a short signal. Its header gives it away, or else its uneven times."""
    steps = np.diff(times)
    is_uneven = len(steps) > 3 and (steps > 0).all() and np.median(np.abs(np.diff(np.log(steps)))) > _UNEVEN
    if is_uneven or _OF_PEAKS.search(header):
        raise DataError(
            "it seems to be a table of peaks, but its headers do not tell which column holds the times, and in which "
            f'unit: give the option columns, as "rt1_min={time_header or "HEADER"}" and "volume={header or "HEADER"}". '
            'If it is a signal, give the option format, as "signal"'
        )


def _matrix(values: Floats, options: ReadOptions) -> Opened:
    # Evenly rising edges are axes, unless the whole image is such a ramp.
    has_top, has_side = (
        _is_axis(values[0, 1:]) and not _is_axis(values[1, 1:]),
        _is_axis(values[1:, 0]) and not _is_axis(values[1:, 1]),
    )
    if has_top or has_side:
        edges = " and ".join(["first row"] * has_top + ["first column"] * has_side)
        note(f"left out the matrix's {edges} as labels; its times come from the options of load")
        values = values[int(has_top) :, int(has_side) :]
    image = values if options.rows == "first" else values.T
    return Opened("signal as text, a matrix", Series(image.ravel(), None, points=image.shape[1]), ("rows",))


def _unit_s(times: Floats, signal: Floats, header: str, options: ReadOptions) -> float:
    """How many seconds a unit of the time column is: by its header, else by which reading is possible."""
    if stated := time_unit_s(header):
        return stated
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if options.rate:
        nearest = min(_UNITS, key=lambda seconds: abs(np.log(step * seconds * (options.rate or 1))))
        return (
            nearest
            if "(" not in header or 0.5 < nearest * step * options.rate < 2
            else 1 / (step * options.rate)
        )
    if unit := re.search(r"[(\[](.+)[)\]]", header):
        raise DataError(f'its times are in "{unit[1]}", a unit that CLIC does not know: give the option rate')
    possible = [
        unit for unit in _UNITS if step * unit * _FASTEST_HZ > 0.99 and times[-1] * unit < 60 * _LONGEST_MIN
    ]
    if len(possible) > 1 and options.period_s:
        period = estimate_period(signal)
        fits = [
            unit
            for unit in possible
            if period and abs(period.scans * step * unit / options.period_s - 1) < _PERIOD_LEEWAY
        ]
        possible = (
            fits
            or [
                unit
                for unit in possible
                if _FEWEST_SCANS <= options.period_s / (step * unit) <= len(times) / 2
            ]
            or possible
        )
    if len(possible) > 1:
        possible = [unit for unit in possible if times[-1] * unit > 60] or possible
    if len(possible) != 1:
        raise DataError(
            f"its times go from {times[0]:g} to {times[-1]:g}, and nothing tells minutes from seconds: "
            'give the option rate, or a header such as "Time (min)"'
        )
    note(f"the file's times have no unit: read as {_UNITS[possible[0]]}")
    return possible[0]
