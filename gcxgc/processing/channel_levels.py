"""The background of each channel, which is taken from a spectrum only when that is asked for."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.spectra.store import Scans, Spectra
from clic_common.spectra.sums import stretch_sums
from clic_common.spectra.views import Adjusted, PixelSpectra
from gcxgc.processing.background import Background

_LEAST_QUIET = 8
"""Scans. A stretch with fewer, such as a modulation that a peak fills, borrows the background of the nearest one."""
_MOST_CHANGE = 2
"""The factor by which a channel's background may rise or fall within one modulation. More is a poor baseline."""


def without_level(spectra: PixelSpectra, background: Background) -> Scans:
    """Subtract from each channel its mean over the quiet scans of its stretch.

    Column bleed is then not the base peak of a weak compound. Within a stretch, each channel's background rises and
    falls with that of the total signal. Only the ions that were recorded change, so the spectra stay as sparse as they
    were, and an ion can become negative. With exact masses, each recurring mass has a background of its own.
    """
    quiet, total, starts = background.quiet.ravel(), background.level.ravel(), background.starts
    counts = np.add.reduceat(quiet, starts, dtype=np.int64)
    usable = np.flatnonzero(counts >= min(_LEAST_QUIET, max(1, counts.max())))
    if not len(usable):
        return spectra
    fine = spectra.fine if spectra.fine and spectra.fine.parts_isobars else None
    means = stretch_sums(fine.resolved(spectra) if fine else spectra, starts, quiet.astype(float)).scaled(
        1 / np.maximum(counts, 1)
    )
    nearest = usable[np.interp(np.arange(len(starts)), usable, np.arange(len(usable))).round().astype(int)]
    stretch = np.repeat(nearest, np.diff(starts, append=len(quiet)))
    usual = (np.add.reduceat(total * quiet, starts) / np.maximum(counts, 1))[stretch]
    course = np.divide(total, usual, out=np.ones(len(total)), where=usual > 0).clip(
        1 / _MOST_CHANGE, _MOST_CHANGE
    )
    # A full table is quicker to read, but with few ions over very many channels it would outweigh them.
    is_small = len(means) * means.width <= max(spectra.counts.sum(), 1 << 20)
    return Adjusted(
        spectra, _LessLevel(means.dense(np.arange(means.width)) if is_small else means, stretch, course), fine
    )


@dataclass(frozen=True, eq=False)
class _LessLevel:
    levels: Floats | Spectra
    """A row for each stretch."""
    stretch: Ints
    """Of each scan."""
    course: Floats
    """For each scan, its background over the mean of its stretch."""

    def __call__(self, spectra: Spectra, rows: Ints) -> Floats:
        if isinstance(self.levels, Spectra):
            level = self.levels.at(spectra.for_each_ion(self.stretch[rows]), spectra.mz)
        else:
            level = self.levels.take(
                spectra.for_each_ion(self.stretch[rows] * self.levels.shape[1]) + spectra.mz
            )
        level *= spectra.for_each_ion(self.course[rows])
        return np.subtract(
            spectra.intensity, level, out=np.empty_like(spectra.intensity), casting="same_kind"
        )
