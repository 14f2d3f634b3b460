"""Tables of runs and comparisons, and putting their rows in order."""

import pandas as pd

from gcxgc.comparison.pair import Comparison
from gcxgc.comparison.peak_table import table_with_rows
from gcxgc.errors import whole
from gcxgc.objects import find_header
from gcxgc.run import Run
from gcxgc.spectra import as_text
from gcxgc.studies.compounds import study_table
from gcxgc.studies.study import Study


def table(data: Run | Comparison | Study) -> pd.DataFrame:
    """A row for each blob of a run, for each peak of a comparison, or for each run of a study."""
    if isinstance(data, Study):
        return study_table(data)
    if isinstance(data, Comparison):
        return table_with_rows(data)[0]
    blobs = data._detected("table")
    spectra = [""] * len(blobs) if blobs.peak_spectra is None else as_text(blobs.peak_spectra)
    return blobs.with_notes_last(blobs.table.assign(spectrum=pd.Series(spectra, dtype=str)))


def pixel_table(run: Run) -> pd.DataFrame:
    """A row for each pixel, in time order; the intensity is NaN where there is no data."""
    pixels = run.objects("pixel")
    columns = {"rt1_min": "rt1_min", "rt2_s": "rt2_s", "intensity": "signal"}
    return pd.DataFrame({header: pixels.field(field) for header, field in columns.items()})


def sort(table: pd.DataFrame, column: str, *, descending: bool = False) -> pd.DataFrame:
    """The rows in the order of a column. Ties keep their order, and empty cells come last."""
    cells = table[find_header(column, table)[1]].reset_index(drop=True)
    if not pd.api.types.is_numeric_dtype(cells):
        cells = cells.fillna("").astype(str).str.strip().str.casefold()
        cells = cells.mask(cells == "")
    order = cells.sort_values(ascending=not descending, kind="stable", na_position="last").index
    return table.iloc[order].reset_index(drop=True)


def top(table: pd.DataFrame, n: float) -> pd.DataFrame:
    """The first `n` rows."""
    return table.head(whole("the number of rows", n)).reset_index(drop=True)
