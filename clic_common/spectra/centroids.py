"""Turning profile spectra into centroids."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats, Ints

_WIDEST_GAP = 0.35
"""In m/z. Points that lie further apart are not of one profile."""
_SKIPPED = 2.5
"""A gap that is so many times as wide as one beside it stands for zeros that the file left out."""
_EVEN = 0.25
"""In a profile, most gaps differ from the one before by less than this share."""
_VALLEY = 0.8
"""Two maxima are two ions if the profile falls to this share of the lower one between them."""
_TOP = 0.5
"""The mass is taken from the points above this share of the ion's height, which its neighbours disturb least."""


def centroided(counts: Ints, mz: NDArray[Any], intensity: Floats) -> tuple[Ints, Floats, Floats]:
    """The count of ions in each spectrum, their m/z and their intensities. Each profile becomes one ion with its sum.

    Files often call centroids a profile. Points that are not evenly spaced are therefore left as they are.
    """
    rows = np.repeat(np.arange(len(counts)), counts)
    order = np.lexsort((mz, rows))
    masses, heights = mz[order].astype(float), intensity[order].astype(float)
    gaps = np.where(np.diff(rows) == 0, np.diff(masses), np.inf)
    is_near = gaps < _WIDEST_GAP
    with np.errstate(invalid="ignore"):
        is_even = is_near[1:] & (np.abs(np.diff(gaps)) <= _EVEN * gaps[1:])
    if 3 * is_even.sum() <= len(masses):
        return counts, mz, intensity
    beside = np.minimum(np.append([np.inf], gaps[:-1]), np.append(gaps[1:], [np.inf]))
    is_first = np.append(True, ~is_near | (gaps > _SKIPPED * beside) | (heights[:-1] <= 0))
    starts = _parted(heights, is_first)
    ion = np.cumsum(starts) - 1
    sums, tops = (each.reduceat(heights, np.flatnonzero(starts)) for each in (np.add, np.maximum))
    weights = (heights - _TOP * tops[ion]).clip(0)
    is_ion = tops > 0
    centres = np.bincount(ion, weights * masses)[is_ion] / np.bincount(ion, weights)[is_ion]
    return np.bincount(rows[starts][is_ion], minlength=len(counts)), np.round(centres, 6), sums[is_ion]


def _parted(heights: Floats, is_first: Bools) -> Bools:
    """Mark the first point of each ion. All valleys part at first, and the shallowest are then given up in rounds."""
    is_valley = np.zeros(len(heights), bool)
    is_valley[1:-1] = (heights[1:-1] <= heights[:-2]) & (heights[1:-1] < heights[2:]) & ~is_first[2:]
    starts = is_first | is_valley
    while True:
        first = np.flatnonzero(starts)
        tops = np.maximum.reduceat(heights, first)
        level = heights[first[1:]] / np.minimum(tops[1:], tops[:-1]).clip(1e-100) * ~is_first[first[1:]]
        is_shallowest = (level >= np.append([0], level[:-1])) & (level > np.append(level[1:], [0]))
        if not len(joined := first[1:][is_shallowest & (level > _VALLEY)]):
            return starts
        starts[joined] = False
