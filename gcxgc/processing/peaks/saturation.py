"""Finding the flat tops of peaks that were too large for the detector."""

import numpy as np
from scipy import ndimage

from gcxgc.model.arrays import Bools, Floats, Ints
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.canvas import Canvas

_LOWEST, _LEAST_SNR = 0.25, 50
"""A saturated top has at least this share of the run's highest signal. An ion source's limit depends on the compound."""
_TOP, _FLANK = 0.7, 0.35
"""The shares of a peak's height at which a slice's widths are taken. Real saturated tops are ragged by a quarter."""
_RAGGED, _RAGGED_WIDTH = 0.82, 2.2
"""The upper width of a ragged top: as a share of that at half height, where a Gaussian has 0.72; and in peak widths,
since two peaks side by side are as square, but narrower."""
_LEVEL = ((0.98, 0.45), (0.999, 0.2))
"""A clipped slice stays above the first share of its height over the second share of its lower width.
A Gaussian does so over 0.14 and 0.03 of it."""
_LONGEST = 15
"""In peak widths. A longer flat top is that of a band."""
_FLAT_SHARE = 0.25
"""The share of a plateau's pixels that must lie in flat slices."""


def plateaus(canvas: Canvas) -> Ints:
    """A number from 1 for the pixels of each saturated top, and 0 elsewhere."""
    signal, width = canvas.signal, canvas.width2 or canvas.width1
    ceiling = helix.highest(signal, 4 * canvas.width1, 5 * canvas.width2)
    is_tall = (ceiling >= _LOWEST * signal.max()) & (ceiling >= _LEAST_SNR * canvas.noise)
    slices, count = ndimage.label((is_tall & (signal >= _FLANK * ceiling)).ravel())
    pixels = np.flatnonzero(slices)
    slices, values = slices[pixels] - 1, signal.ravel()[pixels]
    height = np.zeros(count)
    np.maximum.at(height, slices, values)

    def scans_above(share: float) -> Floats:
        return np.bincount(slices, values >= share * height[slices], count).astype(float)

    upper, lower = scans_above(_TOP), scans_above(_FLANK) + 1
    is_flat: Bools = (upper >= _RAGGED * (scans_above(0.5) + 1)) & (upper >= max(_RAGGED_WIDTH * width, 5))
    for share, least in _LEVEL:
        is_flat |= scans_above(share) >= np.maximum(least * lower, 3)

    regions, count = helix.regions(is_tall & (signal >= _TOP * ceiling))
    region = regions.ravel()[pixels]
    flat_share = np.bincount(region, is_flat[slices], count + 1) / np.bincount(
        region, minlength=count + 1
    ).clip(1)
    modulations = np.unique(region * len(signal) + pixels // signal.shape[1]) // len(signal)
    is_plateau = (flat_share >= _FLAT_SHARE) & (
        np.bincount(modulations, minlength=count + 1) <= _LONGEST * canvas.width1
    )
    return np.where(is_plateau[regions], regions, 0)
