"""The ways in which a sheet of cells can hold a run."""

from collections.abc import Callable

from gcxgc.io.cells import Sheet
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.peaks.dialects import DIALECTS
from gcxgc.io.peaks.table import read_peak_table
from gcxgc.io.scan_table import read_scan_table
from gcxgc.io.shimadzu import read_shimadzu
from gcxgc.io.signal_text import read_signal
from gcxgc.model.errors import DataError, listing

LAYOUTS: dict[str, Callable[[Sheet, ReadOptions], Opened | None]] = {
    "openchrom": read_scan_table,
    "shimadzu": read_shimadzu,
    "peaks": read_peak_table,
    **{dialect.name: read_peak_table for dialect in DIALECTS if dialect.name != "shimadzu"},
    "signal": read_signal,
    "matrix": read_signal,
}
"""By what the option `format` calls them, in the order in which they are tried. Each gives None for another layout."""


def read_sheet(sheet: Sheet, options: ReadOptions) -> Opened:
    named = LAYOUTS.get(options.format or "")
    for read in [named] if named else dict.fromkeys(LAYOUTS.values()):
        if opened := read(sheet, options):
            return opened
    first_row = [cell[:40] for cell in sheet.rows[0]] if sheet.rows else []
    what = (
        f'not in the format "{options.format}"'
        if named
        else "neither a peak table that CLIC knows nor a signal"
    )
    advice = 'Tell which columns are which with the option columns, as in "rt1_min=Time" and "volume=Area"'
    if sheet.delimiter and max(map(len, sheet.rows[:1000]), default=0) == 1:
        advice = "If it has several columns, give the option delimiter"
    raise DataError(f"it is {what}: its first row is {listing(first_row)}. {advice}")
