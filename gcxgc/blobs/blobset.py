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
    notes: pd.DataFrame | None = None
    """The `ground` and the `flags` of detected blobs. They stand apart, since a user's columns may have those names."""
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
        vendor, notes = self.vendor_columns, self.notes
        return replace(
            self,
            table=self.table.iloc[rows].reset_index(drop=True),
            peak_spectra=None if self.peak_spectra is None else take(self.peak_spectra, rows),
            summed_spectra=None if self.summed_spectra is None else take(self.summed_spectra, rows),
            vendor_columns=None if vendor is None else vendor.iloc[rows].reset_index(drop=True),
            notes=None if notes is None else notes.iloc[rows].reset_index(drop=True),
        )

    def with_notes(self, ground: Floats, flags: list[str]) -> "BlobSet":
        return replace(self, notes=pd.DataFrame({"ground": ground, "flags": pd.Series(flags, dtype=str)}))

    def with_notes_last(self, table: pd.DataFrame) -> pd.DataFrame:
        """A copy of a table of these blobs, with those of the notes whose names it has left free."""
        taken = {str(header).strip().casefold() for header in table}
        notes = {} if self.notes is None else dict(self.notes.items())
        return table.assign(**{str(header): cells for header, cells in notes.items() if header not in taken})

    @property
    def flags(self) -> NDArray[np.object_]:
        """As detected, or else as the file's own column has them."""
        if self.notes is not None:
            return self.notes["flags"].to_numpy(object)
        is_text = "flags" in self.table and self.table["flags"].dtype.kind not in "biuf"
        return self.texts("flags") if is_text else np.full(len(self), "", object)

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
            notes=None if self.notes is None else self.notes.assign(ground=self.notes["ground"] * volumes),
        )
