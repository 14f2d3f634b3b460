"""Pixels, blobs and table rows, in the shape that an evaluator of rules reads them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gcxgc.arrays import Bools, Floats
from gcxgc.blobs.blobset import BlobSet
from gcxgc.errors import MissingData, listing, nearest
from gcxgc.grid import Grid
from gcxgc.spectra import Matrix, PixelSpectra, from_text

MODES = ("pixel", "blob-peak", "blob-integration")

_ABSENT = {
    "rt1_min": "retention times",
    "rt2_s": "second-dimension retention times",
    "volume": "volumes",
    "area": "pixel counts (what vendors call area is Volume here)",
    "height": "peak heights",
    "snr": "signal-to-noise ratios",
}


def find_header(header: str, *tables: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The first table with that column, and its header there. An exact spelling goes before a loose one."""
    for table in tables:
        if header in table.columns:
            return table, header
    for table in tables:
        for other in table.columns:
            if _loosely(str(other)) == _loosely(header):
                return table, other
    known = [str(other) for table in tables for other in table.columns]
    advice = nearest(header, known) or f" The columns are {listing(known, 30)}."
    raise MissingData(f'there is no column "{header}".{advice}')


def _loosely(header: str) -> str:
    return " ".join(header.replace("_", " ").casefold().split())


def _values(column: "pd.Series[Any]") -> NDArray[Any]:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float, na_value=np.nan)
    return column.to_numpy(object, na_value="")


@dataclass(frozen=True, eq=False)
class PixelObjects:
    name: str
    signal: Floats
    grid: Grid
    pixel_spectra: PixelSpectra | None
    mz_range: tuple[int, int] | None
    times: Floats | None = None
    """A row of (minutes, seconds) for each pixel, in place of the grid's."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grid.shape

    @property
    def present(self) -> Bools:
        return ~np.isnan(self.signal)

    def spectra(self) -> Matrix:
        if self.pixel_spectra is None:
            raise MissingData(f"{self.name} has one channel and no mass spectra")
        return self.pixel_spectra.matrix

    def field(self, name: str) -> Floats:
        if self.times is not None and name in ("rt1_min", "rt2_s"):
            return self.times[:, int(name == "rt2_s")]
        if name == "rt1_min":
            return np.repeat(self.grid.rt1_min, self.shape[1])
        if name == "rt2_s":
            return np.tile(self.grid.rt2_s, self.shape[0])
        if name == "signal":
            return self.signal.ravel()
        raise MissingData(f"pixels have no {name}")

    def column(self, header: str) -> Floats:
        raise MissingData("pixels have no columns")


@dataclass(frozen=True, eq=False)
class BlobObjects:
    name: str
    blobs: BlobSet
    mode: str
    mz_range: tuple[int, int] | None

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.blobs),)

    def spectra(self) -> Matrix:
        if (matrix := self.blobs.spectra(self.mode)) is None:
            raise MissingData(f"{self.name} has no mass spectra")
        return matrix

    def field(self, name: str) -> NDArray[Any]:
        if name == "signal":
            return self.field("volume" if self.mode == "blob-integration" else "height")
        if name == "percent_response":
            return np.asarray(100 * self.field("volume") / (self.blobs.total_volume or np.nan))
        values = _values(self.blobs.table[name])
        if name in _ABSENT and len(values) and np.isnan(values).all():
            raise MissingData(f"{self.name} has no {_ABSENT[name]}")
        return values

    def column(self, header: str) -> NDArray[Any]:
        # The vendor's columns come first, so that "AREA" finds their Area and not our empty pixel count.
        own = self.blobs.with_notes_last(self.blobs.table)
        table, found = find_header(
            header, *(each for each in (self.blobs.vendor_columns, own) if each is not None)
        )
        return self.field(found) if table is own and found in self.blobs.table else _values(table[found])


@dataclass(frozen=True, eq=False)
class RowObjects:
    table: pd.DataFrame

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.table),)

    @cached_property
    def _spectra(self) -> Matrix:
        return from_text(self.column("spectrum").astype(str).tolist())

    def spectra(self) -> Matrix:
        return self._spectra

    def field(self, name: str) -> NDArray[Any]:
        if name in ("signal", "percent_response"):
            raise MissingData("a table does not tell that, but the run that it came from does")
        values = self.column(name)
        if name in _ABSENT and values.dtype.kind != "f":
            raise MissingData(f'the column "{name}" holds text')
        return values

    def column(self, header: str) -> NDArray[Any]:
        table, found = find_header(header, self.table)
        return _values(table[found])
