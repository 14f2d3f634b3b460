"""The tables of a run, and putting rows in order."""

import math

import numpy as np
import pandas as pd

from clic_common.text import is_missing, parse_number
from gcxgc.model.errors import DataError, whole
from gcxgc.model.rules import Rule, values
from gcxgc.model.run import Run, blobs_of, image_of
from gcxgc.model.spectra import as_text
from gcxgc.model.tables import Table


def blob_table(run: Run) -> pd.DataFrame:
    blobs = blobs_of(run, "table")
    spectra = [""] * len(blobs) if blobs.peak_spectra is None else as_text(blobs.peak_spectra)
    return blobs.as_table(spectrum=pd.Series(spectra, dtype=str)).published()


def pixel_table(run: Run) -> pd.DataFrame:
    """A row for each pixel, in time order; the intensity is NaN where there is no data."""
    pixels = run.objects("pixel")
    columns = {"rt1_min": "rt1_min", "rt2_s": "rt2_s", "intensity": "signal"}
    return pd.DataFrame({header: pixels.field(field) for header, field in columns.items()})


def trace(run: Run, *, dimension: float = 1) -> pd.DataFrame:
    """Sum the signal onto one dimension: `rt1_min` or `rt2_s`, and `intensity`, which is NaN where no pixel has data."""
    if dimension not in (1, 2):
        raise DataError(f"dimension is 1 or 2, not {dimension:g}")
    image, across = image_of(run, "trace"), int(dimension == 1)
    sums = np.where(np.isnan(image.signal).all(axis=across), np.nan, np.nansum(image.signal, axis=across))
    times = {"rt1_min": image.grid.rt1_min} if across else {"rt2_s": image.grid.rt2_s}
    return Table(pd.DataFrame({**times, "intensity": sums}), "trace").published()


def sort(table: pd.DataFrame, column: str | Rule, *, descending: bool = False) -> pd.DataFrame:
    """Put the rows in the order of a column or of an expression. Ties keep their order, and empty cells come last."""
    cells = (
        pd.Series(values(column, table))
        if callable(column)
        else Table.of(table).cells(column).reset_index(drop=True)
    )
    if not pd.api.types.is_numeric_dtype(cells):
        cells = cells.fillna("").astype(str).str.strip().str.casefold()
        cells = cells.mask(cells == "")
        # Labels such as 1.10 and 007 go by their numbers.
        words = [cell for cell in cells.dropna().unique() if not is_missing(cell)]
        if words and not any(math.isnan(parse_number(cell)) for cell in words):
            cells = cells.map(parse_number, na_action="ignore").astype(float)
    order = cells.sort_values(ascending=not descending, kind="stable", na_position="last").index
    return table.iloc[order].reset_index(drop=True)


def top(table: pd.DataFrame, n: float) -> pd.DataFrame:
    """The first `n` rows."""
    return table.head(whole("the number of rows", n)).reset_index(drop=True)
