"""Where a peak's feet are in one dimension, and what they stand on."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.processing.peaks import helix

REACH = 8
"""How far a section goes to each side, in peak widths."""
FOOT = 3.1
"""In the peak's own standard deviations, where a Gaussian has fallen below 1 %."""
_ON_TAIL = 1.25
"""How much further out the feet are put on a tail."""
_BROADEST = 3
"""In peak widths. A broader peak has no feet near enough to tell its ground."""
_NEIGHBOUR = 0.15
"""A place whose curvature reaches this share of the peak's own is another peak."""
_PARENT = 3
"""A peak is skimmed off one that is this many times as high. Others are parted at the valley, as integrators do."""
_FLANK = 1.5
"""In peak widths. Further from a peak's top than this is its tail, which anything may be skimmed off."""
_PERSISTS = 5
"""In peak widths: how far back a tail of the first dimension must reach. Nearer its peak, the valley parts the two."""
_FALLING = 0.6
"""A trailing foot is the peak's own tail if the signal falls to this share of it within as much again."""


@dataclass(frozen=True, eq=False)
class Sections:
    """A row for each peak. Two columns are its leading side and its trailing side."""

    feet: Ints
    """In pixels from the top."""
    centre: Floats
    """Between the points of inflection, in pixels from the top."""
    levels: Floats
    """Of the ground at the feet."""
    is_crowded: Bools
    """Whether a foot is the valley before another peak."""
    is_compact: Bools
    under: Floats
    """The ground under the top."""


def between(before: Floats, after: Floats, share: Floats, noise: Floats) -> Floats:
    """The ground at a share of the way from one foot to the other: exponential, as tails are, but straight in noise."""
    unit = 3 * noise
    return np.asarray(
        unit * np.sinh((1 - share) * np.arcsinh(before / unit) + share * np.arcsinh(after / unit))
    )


def sections(profiles: Floats, width: float, noise: Floats, *, must_persist: bool) -> Sections:
    """Find the feet of many peaks along one dimension, and the ground between them.

    Each row of `profiles` is a cut through the signal with a peak in its middle. The peak's points of inflection
    give its standard deviation, whatever slope it stands on, and the feet lie 3.1 of those from its centre. A foot
    moves in to the valley if another peak is near, and moves out along the peak's own tail.

    The signal at the leading foot counts as ground only as far as it stays that high further out. With
    `must_persist` the same holds for the trailing foot. `width` is the usual peak width in pixels, and `noise` has
    a value for each row.
    """
    reach, lag, noise = profiles.shape[1] // 2, max(1, round(width / 4)), noise[:, None]
    curvature = profiles - (np.roll(profiles, lag, 1) + np.roll(profiles, -lag, 1)) / 2
    curvature[:, :lag] = curvature[:, -lag:] = 0
    sides, curvatures = (
        np.stack([each[:, reach::-1], each[:, reach:]], axis=1) for each in (profiles, curvature)
    )
    steps = np.arange(reach + 1)

    def at(values: Floats, step: Ints) -> Floats:
        return np.take_along_axis(values, np.minimum(step, reach)[..., None], 2)[..., 0]

    def lowest(first: Ints, last: Floats | Ints) -> Ints:
        within = (steps >= first[..., None]) & (steps <= last[..., None])
        return np.asarray(np.where(within, sides, np.inf).argmin(axis=2))

    # The points of inflection tell the width of a peak, whatever slope it stands on.
    turn = np.maximum(np.argmax(curvatures <= 0, axis=2), 1)
    inner, outer = at(curvatures, turn - 1), at(curvatures, turn)
    inflection = turn - 1 + np.clip(inner / np.where(inner > outer, inner - outer, 1), 0, 1)
    centre = (inflection[:, 1:] - inflection[:, :1]) / 2
    sigma = np.sqrt(np.maximum(inflection.mean(axis=1, keepdims=True) ** 2 - lag**2 / 6, 0.2))
    feet = np.ceil(FOOT * sigma + centre * [-1, 1] - 0.3).astype(int).clip(turn, reach)

    least = np.maximum(_NEIGHBOUR * curvature[:, reach, None], 1.5 * noise)
    is_other = (steps > turn[..., None]) & (curvatures > least[..., None])
    neighbour = np.where(is_other.any(axis=2), is_other.argmax(axis=2), 3 * reach)
    is_crowded = neighbour <= feet + sigma
    feet = np.where(is_crowded, np.minimum(feet, lowest(np.ones_like(feet), neighbour)), feet)
    level = at(sides, feet)
    is_rising = (at(sides, feet + np.ceil(sigma).astype(int)) > 1.05 * level + noise) & ~is_crowded
    is_peer = is_rising & (neighbour <= feet + _FLANK * width)
    is_peer &= sides.max(axis=2, where=steps > feet[..., None], initial=0) < _PARENT * sides[..., 0]
    is_crowded, is_rising = is_crowded | is_peer, is_rising & ~is_peer
    # A tail is convex, which brings the points of inflection together.
    is_on_tail = is_rising[:, :1] & ~is_crowded
    feet = np.where(
        is_on_tail, np.minimum(np.ceil(_ON_TAIL * feet).astype(int), np.maximum(neighbour - lag, feet)), feet
    )
    feet = feet.clip(max=reach)
    level = at(sides, feet)
    for _ in range(2):
        further = lowest(feet, np.minimum(2 * feet, neighbour))
        is_tail = (at(sides, further) < _FALLING * level) & (level > 2 * (noise + level[:, ::-1]))
        feet = np.where(is_tail & ~is_rising[:, ::-1] & ~is_crowded & [False, True], further, feet)
        level = at(sides, feet)
    if must_persist:
        beyond = at(sides, lowest(feet, np.maximum(1.7 * feet, [_PERSISTS * width, 0])))
        level = np.minimum(level, beyond * np.where(is_rising[:, ::-1], 2, 1.2))
        level *= ~((neighbour <= _PERSISTS * width) & (at(sides, neighbour + lag) > sides[..., 0])).any(
            1, keepdims=True
        )
    else:
        beyond = 1.2 * at(sides, lowest(feet, 1.7 * feet)) + noise
        level = np.where(is_rising | [False, True], level, np.minimum(level, beyond))
    levels = np.where(is_crowded, level.min(axis=1, keepdims=True), level)
    levels[is_crowded.all(axis=1)] = 0
    under = between(levels[:, 0], levels[:, 1], feet[:, 0] / feet.sum(axis=1), noise[:, 0])
    is_compact = (curvature[:, reach] > 0) & (sigma[:, 0] < _BROADEST * width / helix.FWHM)
    return Sections(feet, centre[:, 0], levels, is_crowded, is_compact, under)
