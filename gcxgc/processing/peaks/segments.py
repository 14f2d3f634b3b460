"""Cutting the signal above the ground into segments, one for each compound."""

import numpy as np

from clic_common.arrays import Floats, Ints, linked
from clic_common.spectra.similarity import DIFFERENT_SCANS
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.extremes import opened
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.slices import Likeness, Slices
from gcxgc.processing.peaks.watershed import apexes, segments_of, valley_levels

_RIDGE = 0.75
"""A maximum lies on a ridge, such as a streak or a tail, if the signal keeps this share of it over a few peak
widths.
"""
_RIDGE_VALLEY = 0.3
"""A maximum on a ridge is a compound of its own only beyond a valley of this share of its height. Real tails
ripple.
"""
_TAIL_RIPPLE = 6
"""In times the noise: a valley this deep is enough along the first dimension, where isomers follow one another closely."""
_LEAST_SLICE = 5
"""In times the noise. The slant of a lower slice cannot be told."""
_SAMPLED = 2.0
"""Where the usual peak is this many modulations wide, a lone slice is no compound."""


def find_segments(surface: Floats, noise: Floats, plateaus: Ints, plane: Plane, likeness: Likeness) -> Ints:
    """Label the pixels of each peak with a number from 1, and all others with 0.

    A watershed gives a segment for each maximum of the smoothed `surface` that a valley parts from its neighbours.
    Segments are then joined where one compound has several maxima: on a saturated top, on an overloaded peak, and
    in the successive modulations of a peak that slants steeply.
    """
    valley = _valleys(surface, noise, plane)
    segments = segments_of(surface, noise, valley, plane.width2)
    tops = apexes(surface, segments)

    ones = np.flatnonzero(plateaus.ravel()[tops])
    _, first, plateau = np.unique(plateaus.ravel()[tops[ones]], return_index=True, return_inverse=True)
    others = ones[first][plateau]
    pairs = [np.column_stack([ones, others])[~(likeness(tops[ones], tops[others]) < DIFFERENT_SCANS)]]
    if not plane.is_flat:
        slices = Slices(
            surface.ravel(), noise.ravel(), segments.ravel() - 1, tops, surface.shape[1], likeness
        )
        own = np.flatnonzero(surface.ravel()[tops] > _LEAST_SLICE * noise.ravel()[tops])
        pairs += [slices.overloaded(own), slices.slanting(own, valley.ravel(), plane.widths[0] >= _SAMPLED)]
    return np.append([0], linked(len(tops), *np.concatenate(pairs).T) + 1)[segments]


def _valleys(surface: Floats, noise: Floats, plane: Plane) -> Floats:
    """As `valley_levels`, but a maximum on a ridge needs a deeper valley."""
    if plane.is_flat:
        return valley_levels(surface, noise)
    along = opened(helix.highest(surface, 0, plane.width2 / 2), helix.window(3 * plane.width1))
    across = opened(surface.ravel(), helix.window(1.5 * plane.width2)).reshape(surface.shape)
    depth = (along > _RIDGE * surface) * np.minimum(_RIDGE_VALLEY * surface, _TAIL_RIPPLE * noise)
    depth = np.where(across > _RIDGE * surface, _RIDGE_VALLEY * surface, depth)
    return np.minimum(
        valley_levels(surface, noise), np.where(depth > 0, np.maximum(surface - depth, noise), np.inf)
    )
