"""The tables of a run, and putting rows in order."""

import math
import re

import numpy as np
import pandas as pd

from clic_common.spectra.text import as_texts
from clic_common.text import folded, is_missing, parse_bounds
from gcxgc.model.errors import DataError, whole
from gcxgc.model.rules import Rule, values
from gcxgc.model.run import Run, blobs_of, image_of
from gcxgc.model.tables import Cells, Table, cell_texts

_LEADING_NUMBER = re.compile(r"((?:[<>≤≥]=?\s*)?[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(.*)", re.DOTALL)


def blob_table(run: Run) -> pd.DataFrame:
    blobs = blobs_of(run, "table")
    spectra = [""] * len(blobs) if blobs.peak_spectra is None else as_texts(blobs.peak_spectra)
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
    """Put the rows in the order of a column or of an expression. Ties keep their order, and empty cells come last.

    Text goes first by the number that it starts with, so that `9.5%` comes before `85%`, and `<0.5` just before `0.5`.
    """
    cells = (
        pd.Series(values(column, table))
        if callable(column)
        else Table.of(table).cells(column).reset_index(drop=True)
    )
    if not pd.api.types.is_numeric_dtype(cells):
        cells = _ranks(cells, descending)
    order = cells.sort_values(ascending=not descending, kind="stable", na_position="last").index
    return table.iloc[order].reset_index(drop=True)


def _ranks(cells: Cells, descending: bool) -> Cells:
    """The place of each text in rising order, or NaN for an empty one."""
    texts = pd.Series([folded(text) for text in cell_texts(cells)], dtype=object)
    keys = {text: _sort_key(text) for text in texts.unique() if text}
    numbers = [text for text, (number, rest) in keys.items() if math.isfinite(number) and rest in ("", "%")]
    words = [text for text, (number, _) in keys.items() if number == math.inf and text[0] != ">"]
    if numbers and len(numbers) >= sum(not is_missing(word) for word in words):
        # In a column of results, "n.d." and "lost" are neither the largest nor the smallest.
        keys |= {word: (-math.inf if descending else math.inf, word) for word in words}
    return texts.map({text: rank for rank, text in enumerate(sorted(keys, key=keys.__getitem__))})


def _sort_key(text: str) -> tuple[float, str]:
    """The number that a text starts with, and the rest. `<LOD` is below all numbers, and other words are above them."""
    if not (found := _LEADING_NUMBER.fullmatch(text)):
        return -math.inf if text[0] in "<≤" else math.inf, text
    low, high = parse_bounds(found[1])
    return high if low == -math.inf else low, found[2]


def top(table: pd.DataFrame, n: float) -> pd.DataFrame:
    """The first `n` rows."""
    return table.head(whole("the number of rows", n)).reset_index(drop=True)
