"""The blobs of a run: their table and their spectra."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gcxgc.arrays import Bools, Floats, Ints
from gcxgc.spectra import Matrix, scaled, take

MEASURES = ("rt1_min", "rt2_s", "volume", "area", "height", "snr")
COLUMNS = ("id", "name", "group", *MEASURES)


@dataclass(frozen=True, eq=False)
class BlobSet:
    table: pd.DataFrame
    peak_spectra: Matrix | None
    summed_spectra: Matrix | None
    total_volume: float
    """Of all the blobs as detected, so that a selection does not change `PercentResponse`."""
    vendor_columns: pd.DataFrame | None = None
    """The columns of a vendor's table that became ours, under their own headers, for `Column("Area")`."""
    vouched: frozenset[int] = frozenset()
    """The ids of the blobs that a rule named, whose names no library search replaces."""

    @classmethod
    def of(
        cls,
        count: int,
        columns: Mapping[str, Any],
        peak_spectra: Matrix | None = None,
        summed_spectra: Matrix | None = None,
    ) -> "BlobSet":
        """Blobs with these columns. The standard columns come first, and are empty where not given."""
        blank = {"id": np.arange(1, count + 1), "name": [""] * count, "group": [""] * count}
        table = pd.DataFrame({**blank, **dict.fromkeys(MEASURES, np.nan), **columns}, index=range(count))
        table = table.astype({"name": str, "group": str})
        summed = peak_spectra if summed_spectra is None else summed_spectra
        return cls(table, peak_spectra, summed, float(table["volume"].sum()))

    def __len__(self) -> int:
        return len(self.table)

    def numbers(self, column: str) -> Floats:
        return self.table[column].to_numpy(float)

    def texts(self, column: str) -> NDArray[np.object_]:
        """A copy, with "" for an empty cell and for a column that is not there."""
        cells = self.table[column] if column in self.table else pd.Series([""] * len(self))
        return cells.astype(object).where(cells.notna(), "").astype(str).to_numpy(object, copy=True)

    @property
    def ids(self) -> Ints:
        return self.table["id"].to_numpy(np.int64)

    @property
    def times(self) -> Floats:
        """A row of (minutes, seconds) for each blob."""
        return self.table[["rt1_min", "rt2_s"]].to_numpy(float)

    def where(self, keep: Bools) -> "BlobSet":
        rows = np.flatnonzero(keep)
        vendor = self.vendor_columns
        return replace(
            self,
            table=self.table.iloc[rows].reset_index(drop=True),
            peak_spectra=None if self.peak_spectra is None else take(self.peak_spectra, rows),
            summed_spectra=None if self.summed_spectra is None else take(self.summed_spectra, rows),
            vendor_columns=None if vendor is None else vendor.iloc[rows].reset_index(drop=True),
        )

    def with_columns(self, columns: Mapping[str, Any]) -> "BlobSet":
        table = self.table.copy()
        for header, values in columns.items():
            table[header] = values
        return replace(self, table=table)

    def spectra(self, mode: str) -> Matrix | None:
        return self.summed_spectra if mode == "blob-integration" else self.peak_spectra

    def named_by_rule(self, named: Bools) -> "BlobSet":
        blobs = replace(self, vouched=self.vouched | set(self.ids[named].tolist()))
        if "named_by" not in self.table:
            return blobs
        return blobs.with_columns({"named_by": np.where(named, "rule", self.texts("named_by"))})

    def scaled(self, volumes: float, heights: float) -> "BlobSet":
        columns = {"volume": self.numbers("volume") * volumes, "height": self.numbers("height") * heights}
        return replace(
            self.with_columns(columns),
            peak_spectra=None if self.peak_spectra is None else scaled(self.peak_spectra, heights),
            summed_spectra=None if self.summed_spectra is None else scaled(self.summed_spectra, volumes),
            total_volume=self.total_volume * volumes,
        )
