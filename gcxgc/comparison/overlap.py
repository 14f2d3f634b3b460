"""What one run holds within the outlines of another's blobs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from clic_common.arrays import Floats, Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import Run, image_of, parts_of

_MEASURABLE = 3
"""A sum of pixels is signal if it is this many times its own noise, as at the usual limit of detection."""


@dataclass(frozen=True, eq=False)
class Outlined:
    """The blobs of a run that were measured above their ground, pixel by pixel. The arrays are flat."""

    blobs: BlobSet
    row: Ints
    """Of each pixel's blob; -1 for none."""
    above: Floats
    """The signal above the ground; NaN without data."""
    noise: Floats
    """Of each modulation."""

    @classmethod
    def of(cls, run: Run) -> "Outlined | None":
        blobs = parts_of(run).blobs
        if not blobs or not blobs.footprints or blobs.footprints.net is None:
            return None
        return cls(blobs, blobs.footprints.owners, blobs.footprints.net, image_of(run, "outlines").noise)

    @property
    def totals(self) -> Floats:
        """The signal in each blob's pixels: its volume, and for a rider the tail under it."""
        return np.bincount(self.row[self.row >= 0], self.above[self.row >= 0], len(self.blobs)).astype(float)

    def within(self, pixels: Ints, outlines: Ints, count: int) -> "Within":
        """This run's signal in `count` outlines, each of which is some of these flat pixels."""
        above, row = self.above[pixels], self.row[pixels]
        is_owned, is_free = row >= 0, (row == -1) & ~np.isnan(above)
        shared = csr_array(
            (above[is_owned].clip(0), (outlines[is_owned], row[is_owned])), shape=(count, len(self.blobs))
        )
        height = np.zeros(count)
        np.maximum.at(height, outlines[is_free], above[is_free])
        volume = np.bincount(outlines[is_free], above[is_free], count)
        area = np.bincount(outlines[is_free], minlength=count)
        variance = np.bincount(
            outlines[is_free], self.noise[pixels[is_free] * len(self.noise) // len(self.row)] ** 2, count
        )
        volume = np.where(volume > _MEASURABLE * np.sqrt(variance), volume, 0)
        return Within(shared, np.column_stack([volume, area, height]).astype(float))


@dataclass(frozen=True, eq=False)
class Within:
    """A row for each outline."""

    shared: "csr_array[Any, tuple[int, int]]"
    """With a column for each of the run's blobs: its signal there."""
    free: Floats
    """The volume, the area and the height of what belongs to no blob."""
