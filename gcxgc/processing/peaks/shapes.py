"""The shape of each hill, and where its peak ends."""

from dataclasses import dataclass

import numpy as np

from gcxgc.model.arrays import Bools, Floats, Ints
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.watershed import apexes

_BODY = 0.25
"""A peak's body is what is higher than this share of its top."""
BODY_WIDTH = 1.41
"""A Gaussian's width at a quarter of its height, over that at half."""
_FEET, _TRAILING_FOOT = 1.8, 2.7
"""How far the feet reach, against the body. For a Gaussian that is 3 standard deviations; but every real peak
tails a little in time."""
_TAILING, _SIGNAL = 3, 5
"""In times the noise: what a tail is higher than just beyond the feet, and what is never left out of a blob."""
_BEYOND_FOOT, _BESIDE = 1.6, 0.45
"""In distances from the top to the foot: the length and the half width of the patch that tells whether a peak goes on."""


@dataclass(frozen=True, eq=False)
class Shapes:
    pixels: Ints
    """The flat index of each pixel of any hill."""
    hill: Ints
    """Which hill each of them belongs to, from 0."""
    in_body: Bools
    away: Floats
    """(2, pixels): from the hill's centre along each dimension, with its slant undone. The body ends at -1 and 1."""
    lengths: Floats
    """(2, hills): of the bodies, in modulations and in scans."""

    @classmethod
    def of(cls, hills: Ints, surface: Floats) -> "Shapes":
        """The hills are numbered from 1 without a gap."""
        scans, tops, pixels = surface.shape[1], apexes(surface, hills), np.flatnonzero(hills)
        hill, height = hills.ravel()[pixels] - 1, surface.ravel()[pixels]
        in_body = height >= np.minimum(_BODY * surface.ravel()[tops], surface.ravel()[tops])[hill]
        weight = in_body * (np.abs(height) + 1e-300)

        def mean(values: Floats) -> Floats:
            return np.asarray(
                np.bincount(hill, weight * values, len(tops)) / np.bincount(hill, weight, len(tops))
            )[hill]

        m, n = (steps - mean(steps.astype(float)) for steps in helix.apart(pixels - tops[hill], scans))
        offsets = np.array([m, n - m * mean(m * n) / (mean(m * m) + 0.05)])
        reach = np.zeros((2, 2, len(tops)))
        for axis, side in np.ndindex(2, 2):
            np.maximum.at(reach[axis, side], hill[in_body], (2 * side - 1) * offsets[axis, in_body])
        reach += 0.5
        away = offsets / np.where(offsets < 0, reach[:, 0, hill], reach[:, 1, hill])
        return cls(pixels, hill, in_body, away, reach.sum(axis=1))

    def beyond_feet(self, snr: Floats) -> Ints:
        """The pixels that are only rough ground around a peak, which the way uphill happened to lead to it.

        `snr` is the smoothed signal over the noise. A tail is kept to its end.
        """
        snr, away, count = snr.ravel()[self.pixels], self.away / _FEET, self.lengths.shape[1]
        away[1, away[1] > 0] *= _FEET / _TRAILING_FOOT
        is_kept = (np.hypot(*away) <= 1) | (snr >= _SIGNAL)
        for along, across in (away, away[::-1]):
            is_next = (along > 1) & (along < _BEYOND_FOOT) & (np.abs(across) < _BESIDE)
            level = np.bincount(self.hill, is_next * snr, count) / np.bincount(
                self.hill, is_next, count
            ).clip(1)
            is_kept |= (level > _TAILING)[self.hill] & (along > 0)
        return np.asarray(self.pixels[~is_kept])
