"""Views of a raw run's scans. They copy no ion until it is asked for, since the scans are most of a run's memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clic_common.arrays import Floats, Ints, offsets
from clic_common.progress import tracked
from clic_common.spectra.fine import FineChannels
from clic_common.spectra.packed import Packed, collected
from clic_common.spectra.store import Scans, Spectra
from clic_common.spectra.sums import summed
from clic_common.threads import mapped


class Adjusted(Scans):
    """The same ions with other intensities. `change` gets some spectra and their rows, and gives those.

    With `fine`, it gets them in those channels, so that it changes each exact mass by itself.
    """

    def __init__(
        self, source: Scans, change: Callable[[Spectra, Ints], Floats], fine: FineChannels | None = None
    ) -> None:
        self.source, self.change, self.fine = source, change, fine
        self.bounds, self.width, self.bin = source.bounds, source.width, source.bin

    def __getitem__(self, rows: Ints, /) -> Spectra:
        own = self.source[rows]
        if self.fine and len(rows):
            return self.fine.changed(own, lambda resolved: self.change(resolved, rows))
        return own.with_intensities(self.change(own, rows))


@dataclass(frozen=True, eq=False)
class PixelSpectra(Scans):
    """The spectrum of each pixel of an image, in time order."""

    scans: Scans
    scan_of_pixel: Ints
    """Shaped as the image; -1 for a pixel without a spectrum."""
    mz_range: tuple[int, int] | None
    """The channels that the instrument recorded, where the file tells."""
    factor: float = 1.0

    def __post_init__(self) -> None:
        vars(self).update(width=self.scans.width, bin=self.scans.bin)

    @cached_property
    def bounds(self) -> Ints:  # type: ignore[override]
        return offsets(np.append(self.scans.counts, [0])[self.scan_of_pixel.ravel()])

    def __getitem__(self, pixels: Ints, /) -> Spectra:
        return self.scans[np.where(pixels < 0, -1, self.scan_of_pixel.ravel()[pixels])].scaled(self.factor)

    def images(self, pixels: Ints, wanted: Ints) -> Floats:
        scans, images = self.scan_of_pixel.ravel()[pixels], np.zeros((len(wanted), len(pixels)))
        images[:, scans >= 0] = self.scans.images(scans[scans >= 0], wanted) * self.factor
        return images

    @cached_property
    def fine(self) -> FineChannels | None:
        return FineChannels.of(self)

    def summed(self, pixels: Ints, owners: Ints, count: int, weights: Floats) -> Spectra:
        """For each of `count` owners, the weighted sum of its pixels, with mean masses if those mean something."""
        if not (fine := self.fine):
            return summed(self, pixels, owners, count, weights)
        sums = summed(fine.resolved(self), pixels, owners, count, weights)
        return fine.restored(sums, fine.mean_masses(self, pixels, owners, count, weights))

    def at(self, pixels: Ints) -> "PixelSpectra":
        """The spectra of these flat pixels, with none for -1."""
        return replace(self, scan_of_pixel=np.where(pixels >= 0, self.scan_of_pixel.ravel()[pixels], -1))

    @cached_property
    def stored(self) -> Packed | Spectra:
        """All of them at once in their nominal channels, in the least memory, for work that reads them many times."""
        own, scans = self.scans, self.scan_of_pixel.ravel()
        if isinstance(own, Spectra):
            return self[np.arange(len(scans))]
        if (
            isinstance(own, Packed)
            and self.factor == 1
            and np.array_equal(scans[scans >= 0], np.arange(len(own)))
        ):
            pages = np.where(scans[:, None] >= 0, own.pages[scans], 0)
            return replace(own, bounds=self.bounds, pages=pages, measured=None)

        def opened(pixels: Ints) -> tuple[slice, Ints, Floats]:
            part = self[pixels]
            return slice(pixels[0], pixels[-1] + 1), part.mz, part.intensity

        stretches = self.parts()
        return collected(
            self.bounds, lambda: tracked(stretches, len(stretches), "spectra"), opened, self.bin
        )[0]


def with_other_masses(scans: Scans, change: Callable[[Ints, Floats], Floats]) -> Spectra:
    """A copy of the scans. `change` gets the row and the m/z of some ions, and gives their new m/z."""

    def block(rows: Ints) -> tuple[Ints, Floats, Floats]:
        counts, mz, intensity = scans[rows].as_measured()
        return counts, change(np.repeat(rows, counts), mz.astype(float)).astype(np.float32), intensity

    counts, mz, intensity = map(np.concatenate, zip(*mapped(block, scans.parts()), strict=True))
    return Spectra.of(counts, mz, intensity, scans.bin)
