"""The tables of a run, and putting rows in order."""

import pandas as pd

from gcxgc.model.errors import whole
from gcxgc.model.run import Run, blobs_of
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


def sort(table: pd.DataFrame, column: str, *, descending: bool = False) -> pd.DataFrame:
    """The rows in the order of a column. Ties keep their order, and empty cells come last."""
    cells = Table.of(table).cells(column).reset_index(drop=True)
    if not pd.api.types.is_numeric_dtype(cells):
        cells = cells.fillna("").astype(str).str.strip().str.casefold()
        cells = cells.mask(cells == "")
    order = cells.sort_values(ascending=not descending, kind="stable", na_position="last").index
    return table.iloc[order].reset_index(drop=True)


def top(table: pd.DataFrame, n: float) -> pd.DataFrame:
    """The first `n` rows."""
    return table.head(whole("the number of rows", n)).reset_index(drop=True)
