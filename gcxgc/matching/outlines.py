"""The pixels that blobs and compounds cover, and what a run holds there."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import Run, image_of, parts_of

INSIDE = 0.5
"""A compound lies in another run's blob if this share of its signal does."""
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

    def at(self, pixels: Ints) -> "Outlined":
        """As an image that is made of these flat pixels, with -1 for one without data."""
        return replace(
            self, row=np.append(self.row, [-1])[pixels], above=np.append(self.above, [np.nan])[pixels]
        )

    def free_signal(self, pixels: Ints, region: Ints, count: int) -> Floats:
        """For each of `count` regions of these flat pixels: the volume, area and height of what belongs to no blob.

        A volume that does not stand out from the noise is 0.
        """
        is_free = (self.row[pixels] < 0) & ~np.isnan(self.above[pixels])
        pixels, region, height = pixels[is_free], region[is_free], np.zeros(count)
        np.maximum.at(height, region, self.above[pixels])
        volume = np.bincount(region, self.above[pixels], count)
        variance = np.bincount(region, self.noise[pixels * len(self.noise) // len(self.row)] ** 2, count)
        volume = np.where(volume > _MEASURABLE * np.sqrt(variance), volume, 0)
        return np.column_stack([volume, np.bincount(region, minlength=count), height]).astype(float)

    def under(self, other: "Outlined", to_other: Ints, to_own: Ints) -> Floats:
        """The `free_signal` at the place of each blob of another run; NaN where this run has no data for most of it.

        `to_other` has the other run's pixel for each of this run's, or -1, and `to_own` is the reverse.
        """
        row, theirs, count = other.at(to_other).row, np.flatnonzero(other.row >= 0), len(other.blobs)
        has_data = ~np.isnan(self.at(to_own[theirs]).above)
        is_covered = np.bincount(other.row[theirs], has_data - 0.5, count) > 0
        return np.where(
            is_covered[:, None], self.free_signal(np.flatnonzero(row >= 0), row[row >= 0], count), np.nan
        )


@dataclass(frozen=True, eq=False)
class Regions:
    """Each compound's outline, as the run that has most of it shows it."""

    pixels: Ints
    compound: Ints
    signal: Floats
    """Of that run, at the pixels."""
    source: Ints
    """Which run that is, for each compound."""

    @classmethod
    def of(cls, runs: Iterable[tuple[int, Outlined]], of_blobs: Sequence[Ints], volumes: Floats) -> "Regions":
        """`of_blobs` has the compound of each blob of each run, or -1, and `volumes` is (runs, compounds)."""
        source = volumes.argmax(axis=0)
        parts: list[tuple[Ints, Ints, Floats]] = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for at, outlined in runs:
            compound = np.append(of_blobs[at], [-1])[outlined.row]
            pixels = np.flatnonzero(np.append(source, [-1])[compound] == at)
            parts.append((pixels, compound[pixels], np.nan_to_num(outlined.above[pixels]).clip(0)))
        pixels, compound, signal = (np.concatenate(each) for each in zip(*parts, strict=True))
        return cls(pixels, compound, signal, source)


Outlines = Callable[[], Iterable[tuple[int, Outlined]]]
"""Gives the runs that have outlines, with their numbers, one at a time and all on the same pixels."""


def overlaps_of(of_blobs: Sequence[Ints], volumes: Floats, outlines: Outlines) -> tuple[pd.DataFrame, Floats]:
    """A row for each blob that reaches into the region of a compound which its run lacks; and how many runs lack each.

    `inside` is the share of that compound's signal which the blob covers, and `back` the share of the blob's signal in
    the region. `seen` is the latter as a volume of the run that shows the compound, over the compound's own.
    """
    regions, lacking, found = Regions.of(outlines(), of_blobs, volumes), np.zeros(volumes.shape[1]), []
    own = np.bincount(regions.compound, regions.signal, len(lacking))
    for at, outlined in outlines():
        lacking += volumes[at] == 0
        blob = outlined.row[regions.pixels]
        is_met = (blob >= 0) & (volumes[at, regions.compound] == 0)
        pixels = {
            "piece": regions.compound,
            "blob": blob,
            "inside": regions.signal,
            "back": outlined.above[regions.pixels].clip(0),
        }
        met = pd.DataFrame(pixels)[is_met].groupby(["piece", "blob"], as_index=False).sum()
        piece, blob = met["piece"].to_numpy(), met["blob"].to_numpy()
        whole, back = of_blobs[at][blob], met["back"] / outlined.totals[blob].clip(1e-300)
        size, mate = volumes[regions.source[piece], piece], volumes[regions.source[piece], whole]
        # A rider's pixels hold a tail too, which both runs have.
        seen = (back * (own[piece] + mate) - np.maximum(own[piece] - size, 0)) / size
        found.append(
            met.assign(
                run=at,
                whole=whole,
                inside=met["inside"] / own[piece].clip(1e-300),
                back=back,
                seen=seen * (mate > 0),
            )
        )
    return pd.concat(found), lacking
