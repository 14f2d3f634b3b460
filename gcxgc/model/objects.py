"""Pixels, blobs and table rows, in the shape that an evaluator of rules reads them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats
from clic_common.spectra.packed import Packed
from clic_common.spectra.store import Spectra
from clic_common.spectra.text import from_texts
from clic_common.spectra.views import PixelSpectra
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import MissingData
from gcxgc.model.image import Image
from gcxgc.model.tables import Cells, Table

MODES = ("pixel", "blob-peak", "blob-integration")

_ABSENT = {
    "rt1_min": "retention times",
    "rt2_s": "second-dimension retention times",
    "volume": "volumes",
    "area": "pixel counts (what vendors call area is Volume here)",
    "height": "peak heights",
    "snr": "signal-to-noise ratios",
}


def _values(column: Cells) -> NDArray[Any]:
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float, na_value=np.nan)
    return column.to_numpy(object, na_value="")


class _WithSpectra(ABC):
    @abstractmethod
    def stored_spectra(self) -> Packed | Spectra: ...

    def spectra(self) -> Any:
        """As a scipy sparse array, for other programs."""
        stored = self.stored_spectra()
        return stored[np.arange(len(stored))].as_matrix()


@dataclass(frozen=True, eq=False)
class PixelObjects(_WithSpectra):
    name: str
    image: Image

    @property
    def shape(self) -> tuple[int, ...]:
        return self.image.grid.shape

    @property
    def present(self) -> Bools:
        return ~np.isnan(self.image.signal)

    @property
    def mz_range(self) -> tuple[int, int] | None:
        return self.image.spectra.mz_range if self.image.spectra else None

    def measured_spectra(self) -> PixelSpectra:
        if self.image.spectra is None:
            raise MissingData(f"{self.name} has one channel and no mass spectra")
        return self.image.spectra

    def stored_spectra(self) -> Packed | Spectra:
        return self.measured_spectra().stored

    def field(self, name: str) -> Floats:
        if name in ("rt1_min", "rt2_s"):
            return self.image.grid.times(int(name == "rt2_s"))
        if name == "signal":
            return self.image.signal.ravel()
        raise MissingData(f"pixels have no {name}")

    def column(self, header: str) -> Floats:
        raise MissingData("pixels have no columns")


@dataclass(frozen=True, eq=False)
class BlobObjects(_WithSpectra):
    name: str
    blobs: BlobSet
    mode: str

    @property
    def mz_range(self) -> tuple[int, int] | None:
        return self.blobs.mz_range

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.blobs),)

    def stored_spectra(self) -> Spectra:
        if (spectra := self.blobs.spectra(self.mode)) is None:
            raise MissingData(f"{self.name} has no mass spectra")
        return spectra

    def field(self, name: str) -> NDArray[Any]:
        if name == "signal":
            return self.field("volume" if self.mode == "blob-integration" else "height")
        if name == "percent_response":
            self.field("volume")  # A table without volumes is refused by that name.
            return self.blobs.percents
        if name == "ri":
            if "ri" not in self.blobs.table:
                raise MissingData(f"{self.name} has no retention indices: apply index first")
            return self.blobs.retention_indices
        values = _values(self.blobs.table[name])
        if name in _ABSENT and self.blobs.made_by == "file" and len(values) and np.isnan(values).all():
            raise MissingData(f"{self.name} has no {_ABSENT[name]}")
        return values

    def column(self, header: str) -> NDArray[Any]:
        table = self.blobs.as_table()
        column, is_header = table.find(header)
        return (
            self.field(column.name)
            if column.name in _ABSENT and not is_header
            else _values(table.cells(header))
        )

    def column_text(self, header: str) -> list[str]:
        return self.blobs.as_table().texts(header)


@dataclass(frozen=True, eq=False)
class RowObjects(_WithSpectra):
    table: pd.DataFrame

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.table),)

    @cached_property
    def _spectra(self) -> Spectra:
        return from_texts(self.column("spectrum").astype(str).tolist())

    def stored_spectra(self) -> Spectra:
        return self._spectra

    def field(self, name: str) -> NDArray[Any]:
        if name in ("signal", "percent_response"):
            raise MissingData("a table does not tell that, but the run that it came from does")
        if name == "ri":
            return Table.of(self.table).numbers(name)
        values = _values(self.table[name]) if name in self.table else self.column(name)
        if name in _ABSENT and values.dtype.kind != "f":
            raise MissingData(f'the column "{name}" holds text')
        return values

    def column(self, header: str) -> NDArray[Any]:
        return _values(Table.of(self.table).cells(header))

    def column_text(self, header: str) -> list[str]:
        return Table.of(self.table).texts(header)
