"""The part of a run's signal that is in no blob."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats
from clic_common.spectra.store import Spectra


@dataclass(frozen=True, eq=False)
class Remainder:
    """What `detect` left of an image, in patches of about one peak's size. With the blobs it adds up to the image.

    Rules judge a patch as they do a blob, by its times and its spectrum. It has no volume, height or name that
    a rule could read, since its size is arbitrary.
    """

    table: pd.DataFrame
    """Each patch's `rt1_min` and `rt2_s`, and what later steps gave it, such as `group`."""
    unresolved: Floats
    """The volume in each patch that is the sample's: humps, crowded rows, and peaks too weak to be blobs."""
    background: Floats
    """The volume in each patch that is the instrument's: bleed, the solvent's tail, and noise."""
    spectra: Spectra | None
    """The mean spectrum of a pixel of unresolved sample. It is empty for a patch that holds none."""
    pixels_each: int

    def __len__(self) -> int:
        return len(self.table)

    @property
    def times(self) -> Floats:
        """A row of (minutes, seconds) for each patch."""
        return self.table[["rt1_min", "rt2_s"]].to_numpy(float)

    def where(self, keep: Bools) -> "Remainder":
        rows = np.flatnonzero(keep)
        return replace(
            self,
            table=self.table.iloc[rows].reset_index(drop=True),
            unresolved=self.unresolved[rows],
            background=self.background[rows],
            spectra=self.spectra and self.spectra[rows],
        )

    def with_column(self, header: str, cells: Any) -> "Remainder":
        """Set a column. None empties it."""
        table = self.table.drop(columns=header, errors="ignore")
        return replace(self, table=table if cells is None else table.assign(**{header: cells}))

    def scaled(self, volumes: float, heights: float) -> "Remainder":
        return replace(
            self,
            unresolved=self.unresolved * volumes,
            background=self.background * volumes,
            spectra=self.spectra and self.spectra.scaled(heights),
        )
