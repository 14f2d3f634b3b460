"""A detector's signal as text: with times, as one column, or as a matrix."""

import re
from collections.abc import Sequence

import numpy as np

from gcxgc.arrays import Floats
from gcxgc.errors import DataError, listing, note, plural, warn
from gcxgc.folding import Series, check_scan_count
from gcxgc.io.cells import Sheet
from gcxgc.io.numbers import decimal_mark, is_missing, is_number, to_numbers
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.period import estimate_period

_UNITS = {r"min(?:ute[sn]?|s)?": 60.0, r"ms|msec|milliseconds?": 0.001, r"s|secs?|seconds?|sekunden": 1.0}
_TIME_HEADER = re.compile(
    r"time|zeit|temps|tiempo|\b(?:r\.?t|t|x|min|minutes|sec|seconds)(?:\b|_)", re.IGNORECASE
)
_PLACEHOLDER = re.compile(r"(?:v|x|col|column|mod|modulation)?[ _.]*[0-9.,]*", re.IGNORECASE)
_FASTEST_HZ, _LONGEST_MIN = 1000, 400


def read_signal(sheet: Sheet, options: ReadOptions) -> tuple[str, Series] | None:
    """None if the sheet is no block of numbers."""
    if (block := _block(sheet)) is None:
        return None
    header, rows, lines = block
    check_scan_count(sum(map(len, rows)))
    if sheet.delimiter == "," and len(header) < 2 and _is_split_at_decimal_commas(rows):
        rows = [[",".join(row)] for row in rows]
        sheet = Sheet(rows, lines, ",")
    width = max(map(len, rows))
    if len(rows[-1]) < width and (
        sheet.ends_abruptly or (options.rows == "second" and len(rows[-2]) == width > 2)
    ):
        raise DataError(f"the file is truncated: line {lines[-1]} has {len(rows[-1])} of {width} values")
    mark = sheet.decimal or decimal_mark(cell for row in rows[:2000] for cell in row)
    if (
        mark is None
        and sheet.delimiter == ";"
        and not any("." in cell for row in rows[:2000] for cell in row)
    ):
        mark = ","
    if len(header) == width - 1 > 1:
        header = ["", *header]
    names = header if len(header) == width else [""] * width
    columns = [
        to_numbers(
            [row[at] if at < len(row) else "" for row in rows], lines, name or f"column {at + 1}", mark
        )
        for at, name in enumerate(names)
    ]
    values = np.column_stack(columns)
    if np.isinf(values).any():
        raise DataError(f"line {lines[int(np.argmax(np.isinf(values).any(axis=1)))]} holds an infinite value")
    if missing := int(np.isnan(values).sum()):
        warn(f"{plural(missing, 'value')} missing")
    return _interpreted(values, names, options)


def _is_data(row: Sequence[str]) -> bool:
    cells = [cell for cell in row[:6] if cell]
    return bool(cells) and all(is_number(cell) or cell.casefold() in ("nan", "na") for cell in cells)


def _block(sheet: Sheet) -> tuple[list[str], list[list[str]], list[int]] | None:
    """The header if there is one, and the rows of numbers between the titles and any footer."""
    rows = sheet.rows
    is_data = [_is_data(row) for row in rows[:1000]]
    first = next((at for at in range(len(is_data) - 2) if all(is_data[at : at + 12])), None)
    if first is None:
        return None
    # A title can be a bare number, such as a count of points.
    usual = sorted(map(len, rows[first : first + 12]))[len(rows[first : first + 12]) // 2]
    while len(rows[first]) == 1 and usual > 2:
        first += 1
    end = len(rows)
    while not _is_data(rows[end - 1]) and not is_missing(rows[end - 1][0]):
        end -= 1
    if end < len(rows):
        warn(f"skipped {plural(len(rows) - end, 'row')} of text after line {sheet.lines[end - 1]}")
    return rows[first - 1] if first else [], rows[first:end], sheet.lines[first:end]


def _is_split_at_decimal_commas(rows: list[list[str]]) -> bool:
    """One column of `12,5` looks like two, but its first is no time."""
    if not all(len(row) <= 2 and all(cell.lstrip("-").isdigit() for cell in row) for row in rows):
        return False
    whole = np.array([float(row[0] or 0) for row in rows])
    return any(len(row) == 2 for row in rows) and bool((np.diff(whole) < 0).mean() > 0.01)


def _is_axis(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool((steps > 0).all() and np.ptp(steps) <= 0.25 * steps.mean())


def _interpreted(values: Floats, names: list[str], options: ReadOptions) -> tuple[str, Series]:
    counts_rows = values[0, 0] in (0, 1) and bool((np.diff(values[:, 0]) == 1).all())
    if (
        values.shape[1] > 1
        and counts_rows
        and not _TIME_HEADER.search(names[0])
        and (values.shape[1] <= 3 or any(names))
    ):
        values, names = values[:, 1:], names[1:]
    width = values.shape[1]
    if width == 1:
        return "signal as text, one column", Series(values[:, 0].copy(), None)
    is_named = not all(_PLACEHOLDER.fullmatch(name) for name in names[1:])
    rises = values[-1, 0] > values[0, 0] and (np.diff(values[:, 0]) >= 0).mean() > 0.99
    if rises and (width == 2 or (is_named and (_TIME_HEADER.search(names[0]) or len(values) > 1000))):
        signal = values[:, 1 + chosen("signal", options.signal, names[1:], "signal")].copy()
        return "signal as text, with times", Series(
            signal, values[:, 0] * _unit_s(values[:, 0], signal, names[0], options)
        )
    if is_named or width == 2:
        first_row = f"its header is {listing(names)}" if is_named else "its first column is no time"
        raise DataError(f"it is neither a peak table that CLIC knows nor a signal: {first_row}")
    if rises and len(values) > 5000 and width < 10:
        signal = values[
            :, 1 + chosen("signal", options.signal, [str(n + 1) for n in range(width - 1)], "signal")
        ].copy()
        return "signal as text, with times", Series(
            signal, values[:, 0] * _unit_s(values[:, 0], signal, "", options)
        )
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
    return "signal as text, a matrix", Series(image.ravel(), None, points=image.shape[1])


def _unit_s(times: Floats, signal: Floats, header: str, options: ReadOptions) -> float:
    """How many seconds a unit of the time column is: by its header, else by which reading is possible."""
    for spellings, seconds in _UNITS.items():
        if re.search(rf"(?<![a-z])(?:{spellings})(?![a-z])", header.lower()):
            return seconds
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if options.rate:
        return min(_UNITS.values(), key=lambda seconds: abs(np.log(step * seconds * (options.rate or 1))))
    possible = [
        unit
        for unit in (60.0, 1.0, 0.001)
        if step * unit * _FASTEST_HZ > 0.99 and times[-1] * unit < 60 * _LONGEST_MIN
    ]
    if len(possible) > 1 and options.period_s:
        period = estimate_period(signal)
        fits = [
            unit
            for unit in possible
            if period and abs(period.scans * step * unit / options.period_s - 1) < 0.05
        ]
        possible = (
            fits
            or [unit for unit in possible if 15 <= options.period_s / (step * unit) <= len(times) / 2]
            or possible
        )
    if len(possible) > 1:
        possible = [unit for unit in possible if times[-1] * unit > 60] or possible
    if len(possible) != 1:
        raise DataError(
            f"its times go from {times[0]:g} to {times[-1]:g}, and nothing tells minutes from seconds: "
            'give the option rate, or a header such as "Time (min)"'
        )
    note(
        f"the file's times have no unit: read as {({60.0: 'minutes', 1.0: 'seconds'}).get(possible[0], 'milliseconds')}"
    )
    return possible[0]
