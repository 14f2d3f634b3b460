"""Cutting a run into places: a few blobs that touch, with their ions as a matrix."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.store import Scans
from gcxgc.processing.deconvolution.detector import Detector
from gcxgc.processing.deconvolution.fitting import weights_of

_VALLEY = 0.05
"""Blobs share a place if the valley between them is above this share of the lower one."""
_MOST_BLOBS = 5
"""A place has at most so many, which bounds the time of its fit."""
_FEWEST_AROUND = 6
"""So many pixels around a place tell its background."""
_ION_Z = 3.0
"""A channel takes part if its signal is so many standard deviations."""
_UNRECORDED = 0.7
"""The error of an ion near the threshold, as a share of that. It is more than random, as it repeats from scan to scan."""
_LEAST_SKEW = 0.02
"""In scans. A smaller delay is not worth the noise that its correction moves between scans."""


def neighbourhoods(owners: Ints, net: Floats, heights: Floats, scans: int) -> list[list[int]]:
    """The rows of the blobs of each place. The highest valleys are bridged first."""
    parts = []
    for step in {1, scans}:
        border = np.flatnonzero(
            (owners[:-step] != owners[step:]) & (np.minimum(owners[:-step], owners[step:]) >= 0)
        )
        parts.append((owners[border], owners[border + step], np.fmin(net[border], net[border + step])))
    ones, others, valleys = map(np.concatenate, zip(*parts, strict=True))
    depth = valleys / np.minimum(heights[ones], heights[others])
    groups = [[row] for row in range(len(heights))]
    for link in np.argsort(-depth, kind="stable")[: np.count_nonzero(depth > _VALLEY)].tolist():
        one, other = groups[ones[link]], groups[others[link]]
        if one is not other and len(one) + len(other) <= _MOST_BLOBS:
            one += other
            for row in other:
                groups[row] = one
    return [sorted(group) for row, group in enumerate(groups) if row == min(group)]


@dataclass(frozen=True, eq=False)
class Place:
    """What is known of one place, and all that a process needs to find its compounds."""

    pixels: Ints
    """Flat, and in order of time."""
    blob: Ints
    """The row of each pixel's blob."""
    scans: int
    """In a modulation."""
    channels: Ints
    ions: Floats
    """A row for each pixel and a column for each channel, without the background and the skew."""
    variances: Floats
    """Of each channel's background."""
    unrecorded: float
    """The variance that the detector's threshold adds."""
    gain: float
    is_linear: Bools
    """For each pixel, whether no ion saturates."""
    is_open: Bools
    """For each pixel, whether it borders on another place or on the end of the data."""

    def variance(self, expected: Floats) -> Floats:
        return np.asarray(self.variances + self.unrecorded + self.gain * (expected.clip(0) + self.gain))

    def weights(self, expected: Floats) -> Floats:
        """For fitting spectra, to which a saturated pixel adds next to nothing."""
        return weights_of(self.variance(expected), expected) * np.where(self.is_linear, 1, 1e-6)[:, None]

    def misfit(self, profiles: Floats, spectra: Floats) -> Floats:
        """For each compound, how far the ions where it elutes are from the fit: beyond the noise, and as a share of it."""
        profiles = profiles.clip(0)
        expected = profiles @ spectra.T
        total, variance = expected.sum(axis=1, keepdims=True), self.variance(expected)
        scale = variance + 0.01 * self.gain * total
        excess = (((self.ions - expected) ** 2 - variance) / scale).sum(axis=1) * self.is_linear
        signal, shares = profiles**2 * ((1 / scale) @ spectra**2), profiles / total.clip(1e-300)
        return np.asarray(np.sqrt((excess @ shares**2).clip(0) / (signal * shares).sum(axis=0).clip(1e-300)))


@dataclass(frozen=True, eq=False)
class Pixels:
    """A run's pixels, in order of time."""

    spectra: Scans
    owners: Ints
    ground: Floats
    """The signal of bands and humps; NaN without data."""
    scans: int
    reach: tuple[int, int]
    """How many modulations and scans around a place count as its surroundings."""
    detector: Detector

    def place(self, pixels: Ints) -> Place:
        around = self._around(pixels)
        steps = (
            np.arange(-2, 3)
            if abs(self.detector.skew) * self.spectra.width > 2 * _LEAST_SKEW
            else np.zeros(1, int)
        )
        near = np.add.outer(steps, pixels).clip(0, len(self.owners) - 1)
        near = np.where(np.isnan(self.ground[near]), pixels, near)
        wanted, rows = np.unique(np.concatenate([near.ravel(), around]), return_inverse=True)
        sparse = self.spectra[wanted]
        channels = np.flatnonzero(np.bincount(sparse.mz))
        dense = sparse.dense(channels)
        shifted, outside = rows[: near.size].reshape(near.shape), dense[rows[near.size :]]
        raw = dense[shifted[len(steps) // 2]]
        background, variances = self._background(pixels, around, outside, channels)
        total = (raw - background).sum(axis=1).clip(0)
        # A weak compound on a flank shows in the plain sum, and a weak ion of a strong one in the weighted sum.
        weights = np.stack([np.ones(len(pixels)), total])
        spread = np.sqrt(
            (weights**2).sum(axis=1, keepdims=True) * (variances + self.detector.gain**2 / len(pixels))
        )
        used = (weights @ (raw - background) > _ION_Z * spread).any(axis=0)
        ions = raw[:, used]
        if len(steps) > 1 and used.any():
            centre = np.average(channels[used], weights=(ions - background[:, used]).sum(axis=0).clip(1e-300))
            delays = (self.detector.skew * (channels[used] - centre)).clip(-1, 1)
            ions = np.einsum("spc,sc->pc", dense[:, used][shifted], _lagrange(steps, delays))
        return Place(
            pixels,
            self.owners[pixels],
            self.scans,
            channels[used],
            ions - background[:, used],
            variances[used],
            (_UNRECORDED * self.detector.threshold) ** 2,
            self.detector.gain,
            raw.max(axis=1, initial=0) < self.detector.limit,
            self._is_open(pixels),
        )

    def _is_open(self, pixels: Ints) -> Bools:
        beside = np.add.outer([-self.scans, -1, 1, self.scans], pixels)
        owners = self.owners.take(beside, mode="clip")
        is_other = (owners >= 0) & ~np.isin(owners, np.unique(self.owners[pixels]))
        is_beyond = (
            (beside < 0) | (beside >= len(self.owners)) | np.isnan(self.ground.take(beside, mode="clip"))
        )
        return np.asarray((is_other | is_beyond).any(axis=0))

    def _around(self, pixels: Ints) -> Ints:
        steps = [np.arange(-reach, reach + 1) for reach in self.reach]
        around = np.unique(np.add.outer(np.concatenate([steps[0] * self.scans, steps[1]]), pixels))
        around = around[(around >= 0) & (around < len(self.owners))]
        return np.asarray(around[(self.owners[around] < 0) & ~np.isnan(self.ground[around])])

    def _background(
        self, pixels: Ints, around: Ints, outside: Floats, channels: Ints
    ) -> tuple[Floats, Floats]:
        """What the surroundings hold in each channel: a level, and a share of the band. Also its variance."""
        usual = self.detector.variances[channels]
        if len(around) < _FEWEST_AROUND:
            return np.zeros((len(pixels), len(channels))), usual
        band, level = self.ground[around] - self.ground[around].mean(), outside.mean(axis=0)
        # A band that is no higher than the noise gets no share.
        shares = band @ (outside - level) / (band @ band + outside.sum(axis=1).var() + 1e-300)
        variances = (outside - level - np.outer(band, shares)).var(axis=0)
        here = (self.ground[pixels] - self.ground[around].mean()).clip(band.min(), 2 * band.max())
        return level + np.outer(here, shares), np.maximum(variances, np.minimum(usual, np.median(usual)))


def _lagrange(steps: Ints, places: Floats) -> Floats:
    """The weight of each step in the polynomial through them all, at each place."""
    return np.array(
        [
            np.prod([(places - other) / (step - other) for other in steps if other != step], axis=0)
            for step in steps
        ]
    )
