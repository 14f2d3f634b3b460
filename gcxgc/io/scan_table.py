"""OpenChrom's table of scans: the time in milliseconds and in minutes, a retention index, and a column for each m/z."""

import numpy as np

from clic_common.spectra.binning import channels
from gcxgc.io.cells import Sheet, find_table
from gcxgc.io.columns import number_format
from gcxgc.io.ions import as_spectra
from gcxgc.io.numbers import is_number, to_numbers
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.signal_text import MISSING_VALUES
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.processing.folding import Series

_FORMAT = "OpenChrom CSV"


def _is_header(row: list[str]) -> bool:
    first = ["".join(cell.lower().split()) for cell in row[:3]]
    return len(row) > 3 and first[0] == "rt(milliseconds)" and first[2] == "ri"


def read_scan_table(sheet: Sheet, options: ReadOptions) -> Opened | None:
    if (cells := find_table(sheet, _is_header)) is None:
        return None
    if not cells.lines:
        raise DataError("it holds no scans")
    time, _, _, *headers = cells.columns
    form = number_format(cells, options.decimal)
    times_s = to_numbers(cells.columns[time], cells.lines, time, form) / 1000
    if not np.isfinite(times_s).all():
        raise DataError(f"line {cells.lines[int(np.argmin(np.isfinite(times_s)))]} has no time")
    if not (has_spectra := all(map(is_number, headers))):
        headers = [headers[chosen("signal", options.signal, headers, "signal")]]
    values = np.column_stack([to_numbers(cells.columns[each], cells.lines, each, form) for each in headers])
    if np.isinf(values).any():
        raise DataError(
            f"line {cells.lines[int(np.argmax(np.isinf(values).any(axis=1)))]} holds an infinite value"
        )
    if missing := int(np.isnan(values).sum()):
        warn(MISSING_VALUES, f"{plural(missing, 'value')} missing")
    if not has_spectra:
        return Opened(
            _FORMAT, Series(values[:, 0], times_s), ("signal",), {"time": time, "signal": headers[0]}
        )
    mz = to_numbers(headers, [cells.lines[0] - 1] * len(headers), "an m/z", form)
    channel = channels(mz, options.bin)
    is_ion = np.nan_to_num(values) != 0
    spectra = as_spectra(is_ion.sum(axis=1), mz[np.nonzero(is_ion)[1]], values[is_ion], options.bin)
    recorded = max(int(channel.min()), 1), int(channel.max())
    return Opened(_FORMAT, Series(spectra.totals(), times_s, spectra, recorded), columns={"time": time})
