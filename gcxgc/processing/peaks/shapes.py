"""The shape of each segment, and where its peak ends."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.watershed import apexes

_BODY = 0.25
"""A peak's body is what is higher than this share of its top."""
BODY_WIDTH = 1.41
"""A Gaussian's width at a quarter of its height, over that at half."""
_FEET = 1.8
"""How far a peak's feet reach, in times its body. For a Gaussian that is 3 standard deviations."""
_TRAILING_FOOT = 2.7
"""The same behind the peak in the second dimension, where every real peak tails a little."""
_TAILING = 3
"""A peak has a tail if the signal just beyond its foot is this many times the noise."""
_SIGNAL = 5
"""A pixel that is this many times the noise is never left out of its blob."""
_BEYOND_FOOT = 1.6
"""The signal beyond a foot is averaged up to this many times the foot's distance from the top."""
_BESIDE = 0.45
"""It is averaged so far to each side, in the same unit."""


@dataclass(frozen=True, eq=False)
class Shapes:
    pixels: Ints
    """The flat index of each pixel of any segment."""
    segment: Ints
    """Which segment each of them belongs to, from 0."""
    in_body: Bools
    away: Floats
    """(2, pixels): from the segment's centre along each dimension, with its slant undone. The body ends at -1 and 1."""
    lengths: Floats
    """(2, segments): of the bodies, in modulations and in scans."""

    @classmethod
    def of(cls, segments: Ints, surface: Floats) -> "Shapes":
        """The segments are numbered from 1 without a gap."""
        scans, tops, pixels = surface.shape[1], apexes(surface, segments), np.flatnonzero(segments)
        segment, height = segments.ravel()[pixels] - 1, surface.ravel()[pixels]
        in_body = height >= np.minimum(_BODY * surface.ravel()[tops], surface.ravel()[tops])[segment]
        weight = in_body * (np.abs(height) + 1e-300)

        def mean(values: Floats) -> Floats:
            return np.asarray(
                np.bincount(segment, weight * values, len(tops)) / np.bincount(segment, weight, len(tops))
            )[segment]

        m, n = (steps - mean(steps.astype(float)) for steps in helix.apart(pixels - tops[segment], scans))
        offsets = np.array([m, n - m * mean(m * n) / (mean(m * m) + 0.05)])
        reach = np.zeros((2, 2, len(tops)))
        for axis, side in np.ndindex(2, 2):
            np.maximum.at(reach[axis, side], segment[in_body], (2 * side - 1) * offsets[axis, in_body])
        reach += 0.5
        away = offsets / np.where(offsets < 0, reach[:, 0, segment], reach[:, 1, segment])
        return cls(pixels, segment, in_body, away, reach.sum(axis=1))

    def beyond_feet(self, snr: Floats) -> Ints:
        """The pixels that are only rough ground around a peak, which the way uphill happened to lead to it.

        `snr` is the smoothed signal over the noise. A tail is kept to its end.
        """
        snr, away, count = snr.ravel()[self.pixels], self.away / _FEET, self.lengths.shape[1]
        away[1, away[1] > 0] *= _FEET / _TRAILING_FOOT
        is_kept = (np.hypot(*away) <= 1) | (snr >= _SIGNAL)
        for along, across in (away, away[::-1]):
            is_next = (along > 1) & (along < _BEYOND_FOOT) & (np.abs(across) < _BESIDE)
            level = np.bincount(self.segment, is_next * snr, count) / np.bincount(
                self.segment, is_next, count
            ).clip(1)
            is_kept |= (level > _TAILING)[self.segment] & (along > 0)
        return np.asarray(self.pixels[~is_kept])
