"""Finding the flat tops of peaks that were too large for the detector."""

import numpy as np
from scipy import ndimage

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.plane import Plane

_LOWEST = 0.25
"""A saturated top has at least this share of the run's highest signal. An ion source's limit depends on the
compound.
"""
_LEAST_SNR = 50
"""It is also at least this many times the noise, so that noise cannot make it look flat."""
_TOP = 0.7
"""The share of a peak's height at which its upper width is taken. Real saturated tops are ragged by a quarter."""
_FLANK = 0.35
"""The share of its height at which its lower width is taken."""
_RAGGED = 0.82
"""A ragged top is saturated if its upper width is this share of that at half height. A Gaussian has 0.72."""
_RAGGED_WIDTH = 2.2
"""In peak widths: the least upper width of such a top. Two peaks side by side are as square, but narrower."""
_LEVEL = ((0.98, 0.45), (0.999, 0.2))
"""A clipped slice stays above the first share of its height over the second share of its lower width.
A Gaussian does so over 0.14 and 0.03 of it."""
_LONGEST = 15
"""In peak widths. A longer flat top is that of a band."""
_FLAT_SHARE = 0.25
"""The share of a plateau's pixels that must lie in flat slices."""


def plateaus(plane: Plane) -> Ints:
    """Label the pixels of each saturated top with a number from 1, and all others with 0.

    The detector's limit is not known, so saturation is told by shape. Each modulation's slice of a tall peak is
    flat if it is much squarer than a Gaussian, or stays within 2 % of its maximum for much longer. A top is
    saturated if a quarter of its pixels lie in such slices.
    """
    signal, width = plane.signal, plane.width2 or plane.width1
    ceiling = helix.highest(signal, 4 * plane.width1, 5 * plane.width2)
    is_tall = (ceiling >= _LOWEST * signal.max()) & (ceiling >= _LEAST_SNR * plane.noise)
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
        np.bincount(modulations, minlength=count + 1) <= _LONGEST * plane.width1
    )
    return np.where(is_plateau[regions], regions, 0)
