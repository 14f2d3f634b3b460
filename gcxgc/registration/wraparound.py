"""Matching the compounds that stayed on the second column for more than a period.

Such a compound drifts by its true retention time, which the image does not show. Where the second dimension
stretches, it lands a good way from where its neighbours in the image put it.
"""

from collections.abc import Callable

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.spectra.similarity import SAME
from gcxgc.model.names import could_be_namesakes
from gcxgc.model.run import Run, blobs_of
from gcxgc.processing.similarity import Cosines
from gcxgc.registration.frames import frame_of, period_of
from gcxgc.registration.matching import neighbours, one_to_one

_BROAD = 1.5
"""A long stay on the column makes a peak at least this many times as broad as the usual one."""
_LEEWAY = np.array([3, 0.5])
"""How far it may lie from the guess: in modulations, and as a share of what a period adds to its drift."""
_SLIVER = 5
"""It may take the place of a partner that is this many times smaller."""


def with_wrapped(
    analyzed: Run, reference: Run, transforms: tuple[Callable[[Floats], Floats], ...], pairs: Ints
) -> Ints:
    """The pairs, with those of such compounds. The transforms lead to the analyzed run, and back."""
    blobs = blobs_of(analyzed, "register"), blobs_of(reference, "register")
    periods = period_of(analyzed), period_of(reference)
    if not (periods[0] and periods[1] and len(pairs)) or any(each.summed_spectra is None for each in blobs):
        return pairs
    volumes = [each.numbers("volume") for each in blobs]
    sizes = [volume / each.numbers("height") for volume, each in zip(volumes, blobs, strict=True)]
    sizes = [size / np.median(size[at]) for size, at in zip(sizes, pairs.T, strict=True)]
    broad = [np.flatnonzero(size > 1) for size in sizes]
    period_s = (periods[0] + periods[1]) / 2

    # As in the first matching, both runs move halfway. One turn on, the drift goes on as it does across the image.
    halfway, extras = [], []
    for each, rows, transform in zip(blobs, broad, transforms[::-1], strict=True):
        times = each.times[rows]
        bottom, top = (transform(times * [1, 0] + [0, share * period_s])[:, 1] for share in (0.1, 0.9))
        extras.append((top - bottom) / 0.8 - period_s)
        halfway.append((times + transform(times) + extras[-1][:, None] * [0, 1]) / 2)
    reach = np.abs(np.concatenate(extras)).max(initial=0)
    pixel = np.max([frame_of(analyzed).pixel, frame_of(reference).pixel], axis=0)
    if reach < 4 * pixel[1] or not (len(broad[0]) and len(broad[1])):
        return pairs
    ones, twos, offset = neighbours(halfway[0], halfway[1], _LEEWAY * [pixel[0], reach], period_s)
    leeway = _LEEWAY[1] * (np.abs(extras[0][ones]) + np.abs(extras[1][twos])) / 2
    rows, others = broad[0][ones], broad[1][twos]

    is_free = np.abs(offset[:, 1]) < leeway
    is_free &= sizes[0][rows] + sizes[1][others] > 2 * _BROAD
    for side, (own, rival) in enumerate(((rows, others), (others, rows))):
        partner_volume = np.zeros(len(blobs[side]))
        partner_volume[pairs[:, side]] = volumes[1 - side][pairs[:, 1 - side]]
        is_free &= _SLIVER * partner_volume[own] < np.minimum(volumes[1 - side][rival], volumes[side][own])
    cosine = Cosines(*blobs)(rows, others)
    found = np.flatnonzero(is_free & (cosine >= SAME) & could_be_namesakes(*blobs, rows, others))
    cost = np.abs(offset[found, 1]) / leeway[found] + (1 - cosine[found]) / (1 - SAME)
    new = np.column_stack([rows, others])[found[one_to_one(rows[found], others[found], cost, 3)]]
    return np.concatenate([pairs[~np.isin(pairs[:, 0], new[:, 0]) & ~np.isin(pairs[:, 1], new[:, 1])], new])
