"""The pixels of a run's blobs. A blob owns a share of each of its pixels, so two compounds can lie in one."""

from dataclasses import dataclass, replace

import numpy as np

from gcxgc.model.arrays import Bools, Floats, Ints, offsets
from gcxgc.model.spectra import Matrix, in_order, sealed, take, with_intensities


@dataclass(frozen=True, eq=False)
class Footprints:
    shares: Matrix
    """A row for each pixel, in time order, and a column for each blob."""
    net: Floats | None = None
    """Each pixel's signal above the ground, in time order, if the blobs were measured above it."""

    @classmethod
    def of_labels(cls, labels: Ints, count: int, net: Floats | None = None) -> "Footprints":
        """Give each pixel wholly to the blob of its label. Labels count from 1, and 0 is no blob."""
        is_owned = labels.ravel() > 0
        rows = (labels.ravel()[is_owned] - 1).astype(np.int32)
        return cls(in_order(offsets(is_owned), rows, np.ones(len(rows), np.float32), count), net)

    @property
    def owners(self) -> Ints:
        """The row of the blob with the largest share of each pixel, or -1."""
        counts = np.diff(self.shares.indptr)
        order = np.argsort(self.shares.data, kind="stable")
        owners = np.full(len(counts), -1)
        owners[np.repeat(np.arange(len(counts)), counts)[order]] = self.shares.indices[order]
        return owners

    def share_of(self, chosen: Bools) -> Floats:
        """How much of each pixel the chosen blobs own together."""
        return np.asarray(self.shares @ chosen.astype(float)).clip(0, 1)

    def where(self, keep: Bools) -> "Footprints":
        """Keep these blobs. The signal of the others counts as ground from now on."""
        net = None if self.net is None else self.net * (1 - self.share_of(~keep))
        return Footprints(sealed(self.shares[:, np.flatnonzero(keep)]), net)

    def at(self, pixels: Ints) -> "Footprints":
        """Rearrange for an image that is made of these flat pixels, with -1 for one that holds no data."""
        pixels = pixels.ravel()
        return Footprints(
            take(self.shares, pixels), None if self.net is None else np.append(self.net, np.nan)[pixels]
        )

    def selected(self, share: Bools | Floats) -> "Footprints":
        """Follow an image that keeps this share of each pixel."""
        share = share.ravel()
        kept = take(self.shares, np.where(share > 0, np.arange(len(share)), -1))
        shares = with_intensities(kept, np.minimum(kept.data / np.repeat(share, np.diff(kept.indptr)), 1))
        return Footprints(shares, None if self.net is None else self.net * share)

    def scaled(self, factor: float) -> "Footprints":
        return self if self.net is None else replace(self, net=self.net * factor)
