"""Cutting the signal above the ground into hills, one for each compound."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from gcxgc.arrays import Floats, Ints, linked
from gcxgc.blobs import helix
from gcxgc.blobs.canvas import Canvas
from gcxgc.blobs.watershed import apexes, hills_of, valley_levels

_DULL = 0.75
"""A top is dull if the signal stays above this share of it over a few peak widths, as on a streak or a tail."""
_DULL_VALLEY = 0.3
"""A dull top is a compound of its own only beyond a valley of this share of its height."""
_TAIL_RIPPLE = 6
"""In times the noise: a valley this deep is enough along the first dimension, where isomers follow one another closely."""
_SAME, _OTHER = 0.97, 0.7
"""Two slices are surely one compound above the first cosine of their spectra, and surely two below the second.
Members of one class reach 0.95."""
_STEEPEST, _STEEPEST_BY_SPECTRA = 1.0, 2.0
"""How far a compound may move from one modulation to the next, in its own widths at half height."""
_SAMPLED = 2.0
"""Where the usual peak is this many modulations wide, a lone slice is no compound, and the steeper limit holds too."""

Likeness = Callable[[Ints, Ints], Floats]
"""The cosines of the spectra of pairs of pixels; NaN where there are none."""


def find_hills(surface: Floats, noise: Floats, plateaus: Ints, canvas: Canvas, likeness: Likeness) -> Ints:
    """Numbered from 1. A saturated top is one hill, and so are the slices of a peak that slants steeply."""
    valley = _valleys(surface, noise, canvas)
    hills = hills_of(surface, noise, valley, canvas.width2, wraps=True)

    tops = apexes(surface, hills)
    plateau = plateaus.ravel()[tops]
    ones = np.flatnonzero(plateau)
    others = ones[np.unique(plateau[ones], return_index=True)[1]][
        np.unique(plateau[ones], return_inverse=True)[1]
    ]
    is_alike = ~(likeness(tops[ones], tops[others]) < _OTHER)
    pairs = [np.column_stack([ones, others])[is_alike]]
    if not canvas.is_flat:
        pairs.append(_slices(surface, hills, tops, valley, noise, likeness, canvas.widths[0] >= _SAMPLED))
    return np.append(0, linked(len(tops), *np.concatenate(pairs).T) + 1)[hills]


def _valleys(surface: Floats, noise: Floats, canvas: Canvas) -> Floats:
    """As `valley_levels`, but deeper for dull tops."""
    if canvas.is_flat:
        return valley_levels(surface, noise)
    along = ndimage.grey_opening(
        helix.highest(surface, 0, canvas.width2 / 2), (helix.window(3 * canvas.width1), 1)
    )
    depth = (along > _DULL * surface) * np.minimum(_DULL_VALLEY * surface, _TAIL_RIPPLE * noise)
    across = ndimage.grey_opening(surface.ravel(), helix.window(1.5 * canvas.width2)).reshape(surface.shape)
    depth = np.where(across > _DULL * surface, _DULL_VALLEY * surface, depth)
    return np.minimum(
        valley_levels(surface, noise), np.where(depth > 0, np.maximum(surface - depth, noise), np.inf)
    )


def _slices(
    surface: Floats,
    hills: Ints,
    tops: Ints,
    valley: Floats,
    noise: Floats,
    likeness: Likeness,
    is_sampled: bool,
) -> Ints:
    """Pairs of hills, from 0, of which the first goes on as a higher slice of the second in the next or the last modulation.

    Two compounds that stand diagonally look the same at first. But each goes on level on its far side, where the
    slices of one compound keep their slant.
    """
    series, scans = surface.ravel(), surface.shape[1]
    own = np.flatnonzero(series[tops] > 5 * noise.ravel()[tops])
    start = tops[own]
    around = np.arange(-(scans // 6), scans // 6 + 1)
    is_high = series.take(start[:, None] + around, mode="clip") > series[start, None] / 2
    middle = len(around) // 2
    width = (
        sum(
            np.logical_and.accumulate(side, axis=1).sum(axis=1)
            for side in (is_high[:, middle:], is_high[:, middle::-1])
        )
        - 1
    )

    def crest(pixels: Ints, direction: int, back: Floats | float, most: Floats) -> tuple[Ints, Ints]:
        """The highest scan of the next or the last modulation, from `back` against the slant to `most` with it."""
        shifts = np.arange(-len(around), len(around) + 1)
        places = (pixels[:, None] + direction * (scans - shifts)).clip(0, len(series) - 1)
        within = (shifts >= -np.reshape(back, (-1, 1))) & (shifts <= most[:, None])
        best = np.where(within, series[places], -np.inf).argmax(axis=1)
        return places[np.arange(len(pixels)), best], shifts[best]

    # An overloaded peak has several tops within a modulation. Only spectra tell that they are one compound.
    profile = series.take(start[:, None] + around, mode="clip")
    is_joined = profile > (1 - _DULL_VALLEY) * series[start, None]
    is_joined[:, middle:] = np.logical_and.accumulate(is_joined[:, middle:], axis=1)
    is_joined[:, middle::-1] = np.logical_and.accumulate(is_joined[:, middle::-1], axis=1)
    place = (start + around[np.where(is_joined, profile, 0).argmax(axis=1)]).clip(0, len(series) - 1)
    pair = np.column_stack([own, hills.ravel()[place] - 1])[(is_other := hills.ravel()[place] != own + 1)]
    pairs = [pair[(likeness(start[is_other], place[is_other]) >= _SAME) & (pair[:, 1] >= 0)]]
    for direction in (-1, 1):
        place, shift = crest(start, direction, 0, _STEEPEST_BY_SPECTRA * width)
        other = hills.ravel()[place] - 1
        is_next = (other >= 0) & (other != own) & (series[place] > valley.ravel()[start])
        is_next &= (series[tops[other]] > series[start]) & (
            series[place] >= series.take(place - direction, mode="clip")
        )
        agrees, differs = np.zeros(len(own), bool), np.zeros(len(own), bool)
        for pixel, way in ((start, -direction), (place, direction)):
            far, moved = crest(pixel, way, shift / 2, 1.7 * shift)
            is_there = series[far] > np.maximum(0.1 * series[pixel], 3 * noise.ravel()[pixel])
            agrees |= is_there & (moved >= 0.4 * shift)
            differs |= is_there & (moved < 0.4 * shift)
        cosine = np.full(len(own), np.nan)
        cosine[is_next] = likeness(start[is_next], place[is_next])
        by_shape = (is_sampled | (shift <= _STEEPEST * width)) & agrees & ~differs & ~(cosine < _OTHER)
        by_spectrum = (cosine >= _SAME) & (agrees | (~differs & (shift <= _STEEPEST * width)))
        pairs.append(np.column_stack([own, other])[is_next & (by_shape | by_spectrum)])
    return np.concatenate(pairs)
