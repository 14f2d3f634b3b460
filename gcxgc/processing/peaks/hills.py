"""Cutting the signal above the ground into hills, one for each compound."""

import numpy as np

from gcxgc.model.arrays import Floats, Ints, linked
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.extremes import opened
from gcxgc.processing.peaks.slices import OTHER, Likeness, Slices
from gcxgc.processing.peaks.watershed import apexes, hills_of, valley_levels

_DULL = 0.75
"""A top is dull if the signal stays above this share of it over a few peak widths, as on a streak or a tail."""
_DULL_VALLEY = 0.3
"""A dull top is a compound of its own only beyond a valley of this share of its height."""
_TAIL_RIPPLE = 6
"""In times the noise: a valley this deep is enough along the first dimension, where isomers follow one another closely."""
_LEAST_SLICE = 5
"""In times the noise. The slant of a lower slice cannot be told."""
_SAMPLED = 2.0
"""Where the usual peak is this many modulations wide, a lone slice is no compound."""


def find_hills(surface: Floats, noise: Floats, plateaus: Ints, canvas: Canvas, likeness: Likeness) -> Ints:
    """Numbered from 1. A saturated top is one hill, and so are the slices of a peak that slants steeply."""
    valley = _valleys(surface, noise, canvas)
    hills = hills_of(surface, noise, valley, canvas.width2, wraps=True)
    tops = apexes(surface, hills)

    ones = np.flatnonzero(plateaus.ravel()[tops])
    _, first, plateau = np.unique(plateaus.ravel()[tops[ones]], return_index=True, return_inverse=True)
    others = ones[first][plateau]
    pairs = [np.column_stack([ones, others])[~(likeness(tops[ones], tops[others]) < OTHER)]]
    if not canvas.is_flat:
        slices = Slices(surface.ravel(), noise.ravel(), hills.ravel() - 1, tops, surface.shape[1], likeness)
        own = np.flatnonzero(surface.ravel()[tops] > _LEAST_SLICE * noise.ravel()[tops])
        pairs += [slices.overloaded(own), slices.slanting(own, valley.ravel(), canvas.widths[0] >= _SAMPLED)]
    return np.append(0, linked(len(tops), *np.concatenate(pairs).T) + 1)[hills]


def _valleys(surface: Floats, noise: Floats, canvas: Canvas) -> Floats:
    """As `valley_levels`, but deeper for dull tops."""
    if canvas.is_flat:
        return valley_levels(surface, noise)
    along = opened(helix.highest(surface, 0, canvas.width2 / 2), helix.window(3 * canvas.width1))
    across = opened(surface.ravel(), helix.window(1.5 * canvas.width2)).reshape(surface.shape)
    depth = (along > _DULL * surface) * np.minimum(_DULL_VALLEY * surface, _TAIL_RIPPLE * noise)
    depth = np.where(across > _DULL * surface, _DULL_VALLEY * surface, depth)
    return np.minimum(
        valley_levels(surface, noise), np.where(depth > 0, np.maximum(surface - depth, noise), np.inf)
    )
