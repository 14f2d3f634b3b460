"""Finding the peaks that are too broad to stand out from a band along its track."""

import numpy as np

from clic_common.arrays import Bools
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.extremes import opened
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.shapes import BODY_WIDTH, Shapes
from gcxgc.processing.peaks.watershed import apexes, watershed

_NARROWEST = 4
"""In usual peak widths. The search along the bands finds narrower peaks by itself."""
_BROADEST = 13
"""In usual peak widths. What is longer in the first dimension is a hump of unresolved compounds."""
_VALLEY = 0.5
"""A broad peak falls to this share of its height on every side, which a swelling of a band does not."""
_LEAST_SNR = 3
"""The usual limit of detection."""
_LEAST_TOP_SHARE = 0.4
"""What is left of a peak's height after the opening. Less than this is the foot of a narrow peak."""
_FEET = 2.0
"""How far a broad peak reaches, against its body. For a Gaussian that is 3.3 standard deviations."""


def broad_peaks(plane: Plane) -> Bools:
    """Mark the pixels of peaks that are 4 to 13 times as long as the usual one in the first dimension.

    A morphological opening along the first dimension removes the usual peaks. A watershed divides what is left,
    and a part counts as a peak if it is short enough and falls off on every side. A part that the start or the
    end of the run cuts does not count, since bleed looks the same there.
    """
    smooth = helix.smoothed(plane.signal, 0.3 * plane.width1, 0.3 * plane.width2)
    coarse = opened(smooth, helix.window(_NARROWEST / 2 * plane.width1))
    is_raised = coarse > 0.5 * plane.noise
    parts = watershed(coarse, is_raised, _VALLEY * coarse, round(plane.width2 / 2))
    tops, shapes = apexes(coarse, parts), Shapes.of(parts, coarse)
    height = coarse.ravel()[tops]

    is_peak = shapes.lengths[0] < BODY_WIDTH * _BROADEST * plane.width1
    is_peak &= height > _LEAST_SNR * plane.noise.ravel()[tops]
    is_peak &= height > _LEAST_TOP_SHARE * smooth.ravel()[apexes(smooth, parts)]
    at_an_end = np.isin(shapes.pixels // coarse.shape[1], (0, len(coarse) - 1))
    is_peak[shapes.segment[shapes.in_body & at_an_end]] = False

    places = np.zeros(coarse.shape, bool)
    places.flat[shapes.pixels[is_peak[shapes.segment] & (np.hypot(*shapes.away) < _FEET)]] = True
    return places
