"""A target's ions around its place, with their own grounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from clic_common.arrays import Floats, Ints
from clic_common.spectra.accuracy import EXACT_STEP, PPM, USUAL_PPM
from clic_common.spectra.binning import channels
from clic_common.spectra.ions import Ions, Neighbours
from clic_common.spectra.store import Scans
from gcxgc.model.image import Image
from gcxgc.processing.peaks import helix

_SMOOTHING = 0.2
"""The standard deviation of the smoothing, in usual peak widths."""
GROUND_WIDTHS = 10
"""The ground passes under whatever is narrower than so many usual peaks."""
_PEAK_Z = 5
"""What lies so many times the noise above the ground is a peak."""
_MOST_SELECTED = 64
"""A scan with more ions is not one of selected-ion monitoring."""


def is_window(mz: float, step: float) -> bool:
    """Whether an m/z stands for a window of exact mass. Methods for quadrupoles have masses such as 91.1 and 91.05."""
    return step < EXACT_STEP and round(mz, 1) != mz and round(mz * 20, 6) % 1 != 0


@dataclass(frozen=True, eq=False)
class IonWindow:
    """Its arrays are (ions, lines, points). A line is a modulation; a run of one dimension has a single line."""

    pixels: Ints
    """(lines, points): the flat pixel of the image, or -1. A line can run on into the next modulation."""
    raw: Floats
    widths: Floats
    """Of the usual peak, in lines and points."""
    is_recorded: bool
    """False if the scans there have other selected ions."""

    @classmethod
    def of(
        cls, image: Image, pixels: Ints, ions: tuple[float, ...], step: float, widths: Floats
    ) -> "IonWindow":
        pixels = np.where((pixels >= 0) & (pixels < image.signal.size), pixels, -1)
        pixels = np.where(np.isnan(image.signal.ravel()[pixels]), -1, pixels)
        there, is_recorded = pixels[pixels >= 0], True
        if ions:
            assert image.spectra
            values = _intensities(image.spectra, there, ions, step)
            counts = image.spectra.bounds[there + 1] - image.spectra.bounds[there]
            if len(there) and counts.min() > 0 and counts.max() <= _MOST_SELECTED:
                is_recorded = (
                    bool(values[0].any()) or len(np.unique(image.spectra[there].mz)) > 2 * counts.max()
                )
                values = np.array([_bridged(each) for each in values])
        else:
            values = image.signal.ravel()[there][None]
        raw = np.zeros((len(values), *pixels.shape))
        if len(there):
            raw += np.quantile(values, 0.25, axis=1)[:, None, None]
            raw[:, pixels >= 0] = values
        return cls(pixels, raw, widths, is_recorded)

    @cached_property
    def _sigma(self) -> tuple[float, float, float]:
        return 0, _SMOOTHING * self.widths[0] * (self.raw.shape[1] > 1), max(_SMOOTHING * self.widths[1], 0.6)

    @cached_property
    def noise(self) -> float:
        """The standard deviation of the first ion. In a sparse channel it is at least half of a small recorded value."""
        raw, lag = self.raw[0], max(1, int(self.widths[1] / 4))
        is_there = self.pixels >= 0
        steps = np.abs(raw[:, lag:] - raw[:, :-lag])[is_there[:, lag:] & is_there[:, :-lag]]
        scatter = float(np.quantile(steps, 0.4)) / 0.524 / np.sqrt(2) if len(steps) else 0
        least = float(np.quantile(raw[raw > 0], 0.1)) / 2 if 0.25 < np.mean(raw == 0) < 1 else 0
        return max(scatter, least, 1e-6 * float(np.abs(raw).max()), 1e-30)

    @cached_property
    def smoothed_noise(self) -> float:
        return self.noise * helix.noise_left(*(each for each in self._sigma if each))

    @cached_property
    def ground(self) -> Floats:
        """An opening of the smoothed ions along each dimension, raised by what noise takes from it."""
        smoothed = ndimage.gaussian_filter(self.raw, self._sigma, mode="nearest")
        lines, points = (2 * int(GROUND_WIDTHS * each / 2) + 3 for each in self.widths)
        ground = ndimage.grey_opening(smoothed, (1, 1, points), mode="reflect")
        # On a slope, an opening is a level shelf under each peak. A straight line from foot to foot is nearer the truth.
        is_peak = ndimage.maximum_filter1d(
            smoothed[0] - ground[0] > _PEAK_Z * self.noise, int(self.widths[1]) | 1
        ).ravel()
        if is_peak.any() and not is_peak.all():
            under, beside = np.flatnonzero(is_peak), np.flatnonzero(~is_peak)
            for own in ground.reshape(len(ground), -1):
                own[under] = np.minimum(own[under], np.interp(under, beside, own[beside]))
        if self.raw.shape[1] > 1:
            ground += ndimage.grey_opening(smoothed - ground, (1, lines, 1), mode="reflect")
        rest = (smoothed - ground).reshape(len(ground), -1)
        quartile, median = np.quantile(rest, [0.25, 0.5], axis=1)
        return np.asarray(ground + np.minimum(median, 2 * quartile)[:, None, None])

    @cached_property
    def net(self) -> Floats:
        return (self.raw - self.ground) * (self.pixels >= 0)

    @cached_property
    def smoothed(self) -> Floats:
        """Above the ground."""
        return np.asarray(ndimage.gaussian_filter(self.net, self._sigma, mode="nearest"))


def _intensities(spectra: Scans, pixels: Ints, ions: tuple[float, ...], step: float) -> Floats:
    values = spectra.images(pixels, channels(np.array(ions), spectra.bin))
    if exact := [at for at, mz in enumerate(ions) if is_window(mz, step)]:
        measured = Ions.of(spectra[pixels])
        near = Neighbours(measured, measured.intensity)
        for at in exact:
            values[at] = near.around(
                np.arange(len(pixels)), np.full(len(pixels), ions[at]), USUAL_PPM * PPM * ions[at]
            )
    return values


def _bridged(values: Floats) -> Floats:
    """A selected ion starts and ends at its full background. Outside its group it is given that, so it makes no step."""
    if len(seen := np.flatnonzero(values)) < 10 or len(seen) < 0.9 * (seen[-1] - seen[0]):
        return values
    level, bridged = float(np.quantile(values[seen], 0.25)), values.copy()
    if min(np.median(values[seen[:3]]), np.median(values[seen[-3:]])) > level / 2:
        bridged[: seen[0]] = bridged[seen[-1] + 1 :] = level
    return bridged
