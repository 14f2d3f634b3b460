"""Skimming off the riders, which are the peaks that elute on another's tail or on a streak."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import IDENTICAL_SCANS
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.ground import Ground
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.sections import FOOT, REACH, Sections, between, sections
from gcxgc.processing.peaks.slices import Likeness
from gcxgc.processing.peaks.watershed import apexes, renumbered

_LEAST_SNR = 3.5
"""Of a rider, after smoothing. It does not follow `snr:`, so that the volumes do not either."""
_MATTERS_NOISE = 1.5
"""A tail that is lower than this many times the noise is not worth the error of skimming."""
_MATTERS_SHARE = 0.01
"""Nor is one that is lower than this share of the rider's height."""
_LEAST_SHARE = 0.2
"""The least height of a rider, as a share of what it stands on. Real tails ripple."""
_TAIL_GOES_ON = 0.03
"""Behind a shoulder the tail has at least this share of its height before it. Else a threshold cut it off there."""
_STEADY = 2.5
"""In peak widths: how far before a rider the signal is examined, to tell a tail from a crowd of peaks."""
_SAG = 0.6
"""Over that distance a tail keeps at least this share of its level."""
_OVER_TOP = 1.25
"""How much higher than its top a shoulder may be anywhere. A peak between two modulations needs some leeway."""
_LEEWAY = 1.5
"""How much higher and broader than its Gaussian a rider's signal may be. The rest is a neighbour's."""


@dataclass(frozen=True, eq=False)
class Riders:
    labels: Ints
    """Shaped as the plane: a number from 1 for the pixels of each rider."""
    signal: Floats
    """The riders' own share of those pixels."""
    feet: list[Ints]
    """For each rider, the pixels that tell what it stands on."""

    def without(self, wrong: Ints) -> "Riders":
        kept = np.setdiff1d(np.arange(1, len(self.feet) + 1), wrong)
        labels = renumbered(self.labels, kept)
        return Riders(labels, self.signal * (labels > 0), [self.feet[each - 1] for each in kept])


def skim(
    rest: Floats,
    surface: Floats,
    segments: Ints,
    barred: Bools,
    plane: Plane,
    ground: Ground,
    likeness: Likeness,
) -> Riders:
    """Separate the riders from what they stand on, as an integrator's exponential skim does.

    A cut at the valley would give a small peak all of the tail under it. So its two feet are found in each
    dimension, an exponential curve is drawn between them, and the rider gets only what lies above that curve. A
    candidate is any place where the signal is strongly concave, so a shoulder without a maximum of its own is found
    too. The highest riders are taken first.

    `rest` is the signal above the ground, `surface` the same smoothed, and `segments` its watershed. No rider has
    its top where `barred`. A rider within about five widths of its parent in the first dimension is not skimmed,
    and comes out too large.
    """
    tops, maxima = _concave_places(surface, plane, ground, barred), np.append([-1], apexes(surface, segments))
    segment = segments.ravel()[tops]
    is_segment = (segment > 0) & _is_within(
        maxima[segment] - tops, (0.5 * plane.width1, 0.5 * plane.width2 + 1), plane
    )
    noise, stride = ground.noise.ravel()[tops], rest.shape[1] + ground.slopes.ravel()[tops]
    cuts = _sections(surface, tops, stride, noise, plane)
    under = np.max([each.under for each in cuts], axis=0)
    height = surface.ravel()[tops] - under
    last = cuts[-1]
    is_shoulder = (last.under >= under / 2) & (last.levels[:, 1] > _TAIL_GOES_ON * last.levels[:, 0])
    is_shoulder &= ~_is_within(maxima[segment] - tops, (plane.width1, 2 * plane.width2), plane)
    is_shoulder[is_shoulder] = ~(likeness(tops[is_shoulder], maxima[segment[is_shoulder]]) >= IDENTICAL_SCANS)
    is_rider = (
        np.all([each.is_compact for each in cuts], axis=0)
        & (is_segment | is_shoulder)
        & (height > _LEAST_SHARE * under + _LEAST_SNR * noise * np.where(is_segment, 1, 2))
        & (
            _support(surface, tops, cuts, noise, plane)
            > np.maximum(_MATTERS_NOISE * noise, _MATTERS_SHARE * height)
        )
    )

    labels, own, feet = np.zeros(rest.size, np.int64), np.zeros(rest.size), list[Ints]()
    left = surface.ravel().copy()
    for at in np.flatnonzero(is_rider)[np.argsort(-height[is_rider], kind="stable")].tolist():
        if labels[tops[at]]:
            continue
        offsets = [np.arange(-each.feet[at, 0], each.feet[at, 1] + 1) for each in cuts]
        pixels = np.rint(tops[at] + offsets[0] * stride[at]).astype(int)[:, None] + (
            0 if plane.is_flat else offsets[1]
        )
        patch = left.take(pixels, mode="clip")
        level, edges = _ground_in(patch, pixels, cuts, at, noise[at])
        radius = _radius(offsets, cuts, at).reshape(patch.shape)
        most = _LEEWAY * height[at] * np.exp(-0.5 * (radius * FOOT / _LEEWAY) ** 2) + 3 * noise[at]
        mine = (radius < 1) & (patch - level < most) & (pixels >= 0) & (pixels < rest.size)
        owner = segments.take(pixels, mode="clip")
        reach = [1.5 * each.feet[at].max() for each in cuts]
        is_neighbours = (owner != segment[at]) & _is_within(
            maxima[owner] - tops[at], (reach[0], reach[-1]), plane
        )
        mine &= (labels.take(pixels, mode="clip") == 0) & ~(is_neighbours & (owner > 0))
        # A shoulder that is higher beside its top than at it is the edge of a slanting peak, which the box has cut.
        if mine.any() and (
            is_segment[at] or (patch - level)[mine].max() < _OVER_TOP * height[at] + noise[at]
        ):
            feet.append(edges[(edges >= 0) & (edges < rest.size)])
            pixels, level = pixels[mine], level[mine]
            labels[pixels], own[pixels], left[pixels] = len(feet), rest.ravel()[pixels] - level, level
    return Riders(labels.reshape(rest.shape), own.reshape(rest.shape), feet)


def _is_within(offsets: Ints, reach: tuple[float, float], plane: Plane) -> Bools:
    m, n = helix.apart(offsets, plane.signal.shape[1])
    return np.asarray((np.abs(m) <= np.maximum(reach[0], 1)) & (np.abs(n) <= reach[1]))


def _concave_places(surface: Floats, plane: Plane, ground: Ground, barred: Bools) -> Ints:
    """Where the signal is most concave in time. A peak on a steep tail has such a place, even if it has no top."""
    lag, series = max(1, round(0.5 * (plane.width2 or plane.width1))), surface.ravel()
    curvature = (series - (np.roll(series, lag) + np.roll(series, -lag)) / 2).reshape(surface.shape)
    is_most = curvature == helix.highest(curvature, lag if plane.is_flat else 1, lag)
    return np.flatnonzero(is_most & (curvature > 0.6 * _LEAST_SNR * ground.noise) & plane.present & ~barred)


def _sections(surface: Floats, tops: Ints, stride: Floats, noise: Floats, plane: Plane) -> list[Sections]:
    """Along the bands, and along the second dimension if there is one."""

    def profiles(width: float, step: Floats | int) -> Floats:
        reach = round(REACH * max(width, 2))
        pixels = np.rint(tops[:, None] + np.arange(-reach, reach + 1) * step).astype(int)
        return np.where((pixels >= 0) & (pixels < surface.size), surface.take(pixels, mode="clip"), 0)

    first = sections(
        profiles(plane.width1, stride[:, None]), plane.width1, noise, must_persist=not plane.is_flat
    )
    if plane.is_flat:
        return [first]
    return [first, sections(profiles(plane.width2, 1), plane.width2, noise, must_persist=False)]


def _support(surface: Floats, tops: Ints, cuts: list[Sections], noise: Floats, plane: Plane) -> Floats:
    """How far from zero the ground is under each peak, or less of that under its flanks.

    A tail or a streak stays level or rises for a good way before the peak. In a crowd of peaks the signal goes up and down.
    """
    if plane.is_flat:
        return cuts[0].under
    lead, trail = cuts[1].feet.T
    before = tops[:, None] - np.rint(lead[:, None] + plane.width2 * np.linspace(0, _STEADY, 6)).astype(int)
    support = [cuts[0].under]
    for side in (0, -1, 1, -2, 2):
        earlier, after = (
            surface.take(at + side * surface.shape[1], mode="clip") for at in (before, tops + trail)
        )
        is_steady = (earlier >= _SAG * np.maximum.accumulate(earlier, axis=1) - noise[:, None]).all(axis=1)
        # Or it falls away slowly, as a hump or a broad peak does.
        is_steady |= (np.diff(earlier, axis=1) <= noise[:, None]).all(axis=1) & (
            earlier[:, 2] >= _SAG * earlier[:, 0]
        )
        level = (
            cuts[1].under if not side else np.minimum(earlier[:, :3].min(axis=1), after) / (1 + abs(side) / 2)
        )
        support += [level * is_steady, -np.maximum(earlier[:, 0], after) * (not side)]
    return np.asarray(np.max(support, axis=0))


def _ground_in(
    patch: Floats, pixels: Ints, cuts: list[Sections], at: int, noise: Floats
) -> tuple[Floats, Ints]:
    """The ground in the box between a rider's feet, and the pixels at the edges that it was drawn from.

    It goes from edge to edge in each modulation, or along the bands where the tail of the first dimension is higher.
    """
    level: Floats = np.zeros(patch.shape)
    edges: Ints = np.zeros(0, np.int64)
    for axis in reversed(range(len(cuts))):
        cut, is_main = cuts[axis], axis == len(cuts) - 1
        if cut.is_crowded[at].all() or not (is_main or cut.under[at] > 2 * max(cuts[1].under[at], noise)):
            continue
        lines = np.moveaxis(patch, axis, 0)
        # An edge that is much higher against its opposite than at the top's own section lies on another peak.
        levels = np.maximum(cut.levels[at], 0) + noise
        ends = lines[[0, -1]]
        ends = np.minimum(
            ends, _LEEWAY * (levels / levels.min())[:, None] * (np.maximum(ends[::-1], 0) + noise)
        )
        drawn = np.moveaxis(between(ends[0], ends[1], np.linspace(0, 1, len(lines))[:, None], noise), 0, axis)
        level = drawn if is_main else np.maximum(level, drawn)
        edges = np.moveaxis(pixels, axis, 0)[[0, -1]][~cut.is_crowded[at]].ravel()
    return level, edges


def _radius(offsets: list[Ints], cuts: list[Sections], at: int) -> Floats:
    """The distance from the rider's centre, where 1 is at its feet."""
    squares = []
    for offset, cut in zip(offsets, cuts, strict=True):
        away = offset - cut.centre[at]
        squares.append((away / np.maximum(np.abs(np.where(away < 0, away[0], away[-1])), 0.5)) ** 2)
    return np.asarray(np.sqrt(squares[0][:, None] + (squares[1:] or [0])[0]))
