"""The blobs of a run: their table and their spectra."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.store import Spectra, stacked
from gcxgc.model import flags
from gcxgc.model.basis import BASIS, Basis, stated_bases
from gcxgc.model.blob_columns import MEASURES, Maker, notes_of
from gcxgc.model.footprints import Footprints
from gcxgc.model.remainder import Remainder
from gcxgc.model.tables import Cells, Column, Origin, Table, in_file_units
from gcxgc.model.targets import Chromatogram

BROAD = 2
"""A blob is broad from this of its `extents`. The run's usual peak is then no model of it."""


@dataclass(frozen=True, eq=False)
class FileColumn:
    """A column of a vendor's table that became one of ours, as the file has it."""

    cells: Cells
    became: str
    factor: float = 1.0


@dataclass(frozen=True, eq=False)
class BlobSet:
    table: pd.DataFrame
    peak_spectra: Spectra | None
    summed_spectra: Spectra | None
    total_volume: float
    """Of the whole sample as detected, resolved or not, so that a selection does not change `PercentResponse`."""
    origins: Mapping[str, Origin] = field(default_factory=dict)
    """Of the columns that CLIC did not compute."""
    spellings: Mapping[str, tuple[tuple[float | None, str], ...]] = field(default_factory=dict)
    """Of the file's further columns, as in a `Column`."""
    file_columns: Mapping[str, FileColumn] = field(default_factory=dict)
    """By their headers."""
    footprints: Footprints | None = None
    """The blobs' pixels, if their run has an image."""
    mz_range: tuple[int, int] | None = None
    """The channels that the instrument recorded, where the file tells."""
    period_s: float | None = None
    """As the user gave it for a peak table."""
    made_by: Maker = "file"
    notes: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The columns that `notes_of` lists for that maker. They stand apart, since a user's columns may have those names."""
    validated: frozenset[int] = frozenset()
    """The ids of the blobs whose names a rule validated. No library search replaces those."""
    ions: str = ""
    """What the image that they were detected in shows, such as "m/z 91". Empty for the total signal."""
    remainder: Remainder | None = None
    """The rest of the image's signal, if `detect` found the blobs."""
    chromatograms: Mapping[str, Chromatogram] = field(default_factory=dict)
    """Of the targets that `measure` gave, by their names."""
    known_percents: Floats | None = None
    """Only `with_patches` sets this, since its rows are not all blobs."""

    @classmethod
    def of(
        cls,
        count: int,
        columns: Mapping[str, Any],
        peak_spectra: Spectra | None = None,
        summed_spectra: Spectra | None = None,
        *,
        made_by: Maker = "file",
        **others: Any,
    ) -> "BlobSet":
        """Blobs with these columns, the maker's notes among them. The standard columns are empty where not given."""
        blank = {"id": np.arange(1, count + 1), "name": [""] * count, "group": [""] * count}
        table = pd.DataFrame({**blank, **dict.fromkeys(MEASURES, np.nan), **columns}, index=range(count))
        table = table.astype({"name": str, "group": str})
        notes = pd.DataFrame({note.name: table.pop(note.name) for note in notes_of(made_by)})
        notes = notes.astype({"flags": str}) if "flags" in notes else notes
        peak_spectra = peak_spectra and peak_spectra.detached()
        spectra, total = (peak_spectra, summed_spectra or peak_spectra), float(table["volume"].sum())
        return cls(table, *spectra, total, made_by=made_by, notes=notes, **others)

    def __bool__(self) -> bool:
        """A run in which `detect` found nothing has its blobs all the same."""
        return True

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
        """A row of (minutes, seconds) for each blob. The peaks of a one-dimensional table lie at 0 s."""
        times = self.table[["rt1_min", "rt2_s"]].to_numpy(float, copy=True)
        if np.isnan(times[:, 1]).all():
            times[~np.isnan(times[:, 0]), 1] = 0
        return times

    @property
    def retention_indices(self) -> Floats:
        """The retention indices, with NaN for a blob that has none."""
        return self.as_table().numbers("ri") if "ri" in self.table else np.full(len(self), np.nan)

    def where(self, keep: Bools) -> "BlobSet":
        rows = np.flatnonzero(keep)
        return replace(
            self,
            table=self.table.iloc[rows].reset_index(drop=True),
            peak_spectra=self.peak_spectra and self.peak_spectra[rows],
            summed_spectra=self.summed_spectra and self.summed_spectra[rows],
            file_columns={
                header: replace(each, cells=each.cells.iloc[rows].reset_index(drop=True))
                for header, each in self.file_columns.items()
            },
            footprints=self.footprints and self.footprints.where(keep),
            notes=self.notes.reindex(rows).reset_index(drop=True),
        )

    def at(self, pixels: Ints) -> "BlobSet":
        """Move the footprints to an image that is made of these flat pixels."""
        return replace(self, footprints=self.footprints and self.footprints.at(pixels))

    def as_table(self, **last: Cells) -> Table:
        """Our columns, those in `last`, the notes, and the columns of the file that ours do not reproduce."""
        basis = {BASIS: pd.Series([self.ions] * len(self), dtype=str)} if self.ions else {}
        frame = self.table.assign(**basis, **last)
        taken = {str(header).strip().casefold() for header in frame}
        for name, cells in self.notes.items():
            if name not in taken:
                frame[name] = cells
        declared = {
            name: replace(
                Column.of(name, frame[name], origin),
                spellings=self.spellings.get(name, ()) if origin == "file" else (),
            )
            for name, origin in self.origins.items()
        }
        for header, own in self.file_columns.items():
            name, factor = own.became, own.factor
            ours = in_file_units(frame[name], factor)
            if not ((ours == own.cells) | (ours.isna() & own.cells.isna())).all():
                name, factor = f"{header} (file)" if header.casefold() in taken else header, 1
                frame[name] = own.cells
            declared[name] = Column.of(name, frame[name], "file", header, factor)
        details = {"scanned": self.mz_range} if self.mz_range and not self.ions else {}
        return Table(frame, "blobs", details, declared=tuple(declared.values()))

    @property
    def bases(self) -> list[Basis]:
        """What each blob's volume is a measure of."""
        return [each or Basis() for each in stated_bases(self.as_table())]

    @property
    def flags(self) -> NDArray[np.object_]:
        """As detected, or else as the file's own column has them."""
        if "flags" in self.notes:
            return self.notes["flags"].to_numpy(object)
        is_text = "flags" in self.table and self.table["flags"].dtype.kind not in "biuf"
        return self.texts("flags") if is_text else np.full(len(self), "", object)

    @property
    def are_targets(self) -> bool:
        """Whether they are from `measure`, also by way of a saved table."""
        return {"status", "ratio_error"} <= set(self.table)

    @property
    def is_background(self) -> Bools:
        """Which blobs are no part of the sample: the streaks that `detect` found."""
        return flags.has_any(self.flags, flags.STREAK) & (self.remainder is not None)

    @property
    def extents(self) -> Floats:
        """Each blob's volume over its height, relative to the median of the run; 1 where it is not known."""
        extent = (self.table["volume"] / self.table["height"]).astype(float)
        extent = extent.where((self.numbers("volume") > 0) & (self.numbers("height") > 0))
        return (extent / (extent.median() if extent.notna().any() else 1)).fillna(1).to_numpy(float)

    @property
    def is_filled(self) -> Bools:
        """Which blobs were not found as peaks, and only measured at the place of another run's."""
        return flags.has_any(self.flags, flags.FILLED)

    @property
    def percents(self) -> Floats:
        """Each blob's percent of the sample's signal."""
        if self.known_percents is not None:
            return self.known_percents
        return np.where(self.is_background, 0, 100 * self.numbers("volume") / (self.total_volume or np.nan))

    @property
    def unresolved_percent(self) -> float:
        """The percent of the sample's signal that is in no blob."""
        unresolved = 0.0 if self.remainder is None else float(self.remainder.unresolved.sum())
        return 100 * unresolved / self.total_volume if self.total_volume > 0 else 0.0

    @cached_property
    def with_patches(self) -> "BlobSet":
        """The blobs and then the remainder's patches, so that a rule can judge a patch among the blobs."""
        remainder = self.remainder
        assert remainder is not None
        patches = range(len(self), len(self) + len(remainder))
        table = pd.concat([self.table, remainder.table.set_axis(patches)])
        peak_spectra = summed_spectra = None
        if remainder.spectra and self.peak_spectra and self.summed_spectra:
            peak_spectra = stacked(self.peak_spectra, remainder.spectra)
            summed_spectra = stacked(self.summed_spectra, remainder.spectra.scaled(remainder.pixels_each))
        return replace(
            self,
            table=table.fillna({"id": 0, "name": "", "group": ""}),
            peak_spectra=peak_spectra,
            summed_spectra=summed_spectra,
            footprints=None,
            notes=self.notes.reindex(table.index).fillna({"flags": ""}),
            remainder=None,
            known_percents=np.append(self.percents, np.full(len(remainder), np.nan)),
        )

    def with_columns(self, columns: Mapping[str, Any]) -> "BlobSet":
        table = self.table.copy()
        for header, values in columns.items():
            table[header] = values
        origins = {name: origin for name, origin in self.origins.items() if name not in columns}
        return replace(self, table=table, origins=origins)

    def annotated(self, header: str, cells: Any) -> "BlobSet":
        """Add a column of the user's. It replaces one of the file's with that very header."""
        others = {key: each for key, each in self.file_columns.items() if key != header}
        origins: dict[str, Origin] = {**self.origins, header: "user"}
        return replace(self.with_columns({header: cells}), origins=origins, file_columns=others)

    def spectra(self, mode: str) -> Spectra | None:
        return self.summed_spectra if mode == "blob-integration" else self.peak_spectra

    @property
    def is_named_by_user(self) -> Bools:
        """Which blobs have their names from the user's rule, and not from a library, a template or a vendor."""
        return np.asarray(np.isin(self.ids, list(self.validated)) | (self.texts("named_by") == "rule"))

    def named_by_rule(self, named: Bools) -> "BlobSet":
        blobs = replace(self, validated=self.validated | set(self.ids[named].tolist()))
        if "named_by" not in self.table:
            return blobs
        return blobs.with_columns({"named_by": np.where(named, "rule", self.texts("named_by"))})

    def scaled(self, volumes: float, heights: float) -> "BlobSet":
        columns = {"volume": self.numbers("volume") * volumes, "height": self.numbers("height") * heights}
        of_volume = [note.name for note in notes_of(self.made_by) if note.holds == "volume"]
        return replace(
            self.with_columns(columns),
            peak_spectra=self.peak_spectra and self.peak_spectra.scaled(heights),
            summed_spectra=self.summed_spectra and self.summed_spectra.scaled(volumes),
            total_volume=self.total_volume * volumes,
            footprints=self.footprints and self.footprints.scaled(heights),
            remainder=None if self.remainder is None else self.remainder.scaled(volumes, heights),
            notes=self.notes.assign(**{name: self.notes[name] * volumes for name in of_volume}),
        )
