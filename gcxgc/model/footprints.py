"""The pixels of a run's blobs. A blob owns a share of each of its pixels, so two compounds can lie in one."""

from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Bools, Floats, Ints, gathered, offsets


@dataclass(frozen=True, eq=False)
class Footprints:
    """Three arrays of one length, which tell that a pixel belongs to a blob by a share."""

    pixel: Ints
    """Flat, in time order."""
    blob: Ints
    share: Floats
    size: int
    """How many pixels the image has."""
    net: Floats | None = None
    """Each pixel's signal above the ground, in time order. None for a file's blobs, whose ground is not known."""

    @classmethod
    def of_labels(cls, labels: Ints, net: Floats) -> "Footprints":
        """Give each pixel wholly to the blob of its label. Labels count from 1, and 0 is no blob."""
        pixel = np.flatnonzero(labels).astype(np.int32)
        blob = (labels.ravel()[pixel] - 1).astype(np.int32)
        return cls(pixel, blob, np.ones(len(pixel), np.float32), labels.size, net.ravel())

    @property
    def owners(self) -> Ints:
        """The row of the blob with the largest share of each pixel, or -1."""
        owners, order = np.full(self.size, -1), np.argsort(self.share, kind="stable")
        owners[self.pixel[order]] = self.blob[order]
        return owners

    def pixels_of(self, count: int) -> list[Ints]:
        """For each of `count` blobs, the pixels that it is the owner of, in order of time."""
        owners = self.owners
        order = np.flatnonzero(owners >= 0)
        order = order[np.argsort(owners[order], kind="stable")]
        return [*np.split(order, np.cumsum(np.bincount(owners[order], minlength=count)))[:-1]]

    def share_of(self, chosen: Bools) -> Floats:
        """How much of each pixel the chosen blobs own together."""
        return np.bincount(self.pixel, self.share * chosen[self.blob], self.size).astype(float).clip(0, 1)

    def where(self, keep: Bools) -> "Footprints":
        """Keep these blobs. The signal of the others counts as ground from now on."""
        net, own = None if self.net is None else self.net * (1 - self.share_of(~keep)), keep[self.blob]
        return Footprints(self.pixel[own], offsets(keep)[self.blob[own]], self.share[own], self.size, net)

    def reordered(self, rows: Ints) -> "Footprints":
        """Keep these blobs, in this order."""
        place = np.full(max(self.blob.max(initial=0), rows.max(initial=0)) + 1, -1)
        place[rows] = np.arange(len(rows))
        own = place[self.blob] >= 0
        return replace(self, pixel=self.pixel[own], blob=place[self.blob[own]], share=self.share[own])

    def joined(self, rows: Ints) -> "Footprints":
        """Give the pixels of each blob to the one in `rows`."""
        keys, entry = np.unique(
            rows[self.blob].astype(np.int64) * self.size + self.pixel, return_inverse=True
        )
        blob, pixel = np.divmod(keys, self.size)
        return replace(self, pixel=pixel, blob=blob, share=np.bincount(entry, self.share).astype(np.float32))

    def at(self, pixels: Ints) -> "Footprints":
        """Rearrange for an image that is made of these flat pixels, with -1 for one that holds no data."""
        pixels, order = pixels.ravel(), np.argsort(self.pixel, kind="stable")
        bounds, entries = gathered(offsets(np.bincount(self.pixel, minlength=self.size)), pixels, order)
        pixel = np.repeat(np.arange(len(pixels), dtype=np.int32), np.diff(bounds))
        net = None if self.net is None else np.append(self.net, [np.nan])[pixels]
        return Footprints(pixel, self.blob[entries], self.share[entries], len(pixels), net)

    def selected(self, kept: Bools | Floats) -> "Footprints":
        """Follow an image that keeps this share of each pixel."""
        own = kept.ravel()[self.pixel] > 0
        share = np.minimum(self.share[own] / kept.ravel()[self.pixel[own]], 1)
        net = None if self.net is None else self.net * kept.ravel()
        return Footprints(self.pixel[own], self.blob[own], share, self.size, net)

    def scaled(self, factor: float) -> "Footprints":
        return self if self.net is None else replace(self, net=self.net * factor)
