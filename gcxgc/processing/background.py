"""The level and the noise of a signal's background."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy import ndimage

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.processing.peaks.widths import line_peaks

_LEAST_SCANS = 48
"""A stretch is one modulation, or as many short ones as it takes to hold this many scans."""
_PEAKS_A_STRETCH = 4
"""In a one-dimensional run a stretch is also at least this many peak widths, so that no peak fills the median."""
_BROADEST_SHARE = 0.1
"""What is wider at half height than this share of a one-dimensional run is a swell of the baseline, and no peak."""
_WINDOW = 11
"""Stretches in the running median: what rises and falls within half of them is a peak, not background."""
_MAD_TO_SIGMA = 1.4826
"""The standard deviation of Gaussian noise over its median absolute deviation."""
_FIFTH_BELOW_MEAN = 0.84
"""A fifth of Gaussian noise lies more than this many standard deviations below its mean."""


@dataclass(frozen=True, eq=False)
class Background:
    level: Floats
    """Shaped as the signal."""
    noise: Floats
    """The standard deviation in each modulation; always positive."""
    quiet: Bools
    """The pixels that hold background alone."""
    starts: Ints
    """The first pixel, in time order, of each stretch that shares one estimate."""


def estimate_background(signal: Floats, steps: Sequence[int] = ()) -> Background:
    """Estimate the baseline under a signal, and the standard deviation of its noise.

    The baseline is the mean of the quiet pixels, which are those that no peak raises. Which pixels are quiet
    depends on the baseline and on the noise, so all three are refined in turn, for each modulation:

    1. The first guess of the baseline is the lowest fifth of the signal.
    2. The noise is 1.48 times the median distance of the pixels below the baseline. Peaks only add signal, so they
       cannot inflate it.
    3. A pixel is quiet unless a moving mean of five scans near it lies 1.5 times the noise above the baseline.
    4. The baseline moves to the mean of the quiet pixels. If that strays from the running median over 11
       modulations by more than three times the noise, the median is taken.

    `signal` is (modulations, scans), with NaN for no data, and the results are in its units. `steps` are the
    pixels, in time order, at which the baseline is known to jump; nothing is smoothed across them. A hump that
    fills whole modulations has no quiet pixel, and its lowest part is taken for baseline.
    """
    scans = signal.shape[1]
    per_stretch = -(-_LEAST_SCANS // scans)
    if scans == 1:
        signal, per_stretch = _fitted_to_peaks(signal, steps)
    if not len(steps):
        return _without_steps(signal, per_stretch)
    level, quiet = np.zeros(signal.size), np.zeros(signal.size, bool)
    noise, starts = np.zeros(len(signal)), []
    for start, end in pairwise([0, *steps, signal.size]):
        rows = slice(start // scans, -(-end // scans))
        own = slice(start % scans, start % scans + end - start)
        part = np.full(signal[rows].shape, np.nan)
        part.ravel()[own] = signal.ravel()[start:end]
        found = _without_steps(part, per_stretch)
        level[start:end], quiet[start:end] = found.level.ravel()[own], found.quiet.ravel()[own]
        noise[rows] = np.maximum(noise[rows], found.noise)
        starts.append(np.maximum(found.starts + rows.start * scans, start))
    return Background(level.reshape(signal.shape), noise, quiet.reshape(signal.shape), np.concatenate(starts))


def _fitted_to_peaks(signal: Floats, steps: Sequence[int]) -> tuple[Floats, int]:
    """Give a one-dimensional run without its broad peaks, such as the solvent, and the scans of a stretch."""
    edges = [0, *steps, len(signal)]
    parts = [start + np.array(line_peaks(signal[start:end, 0])) for start, end in pairwise(edges)]
    rises, falls = np.hstack(parts)
    if not len(widths := falls - rises):
        return signal, _LEAST_SCANS
    stretch = max(_LEAST_SCANS, round(_PEAKS_A_STRETCH * float(np.median(widths))))
    is_broad = (widths > stretch / 2) & (widths < _BROADEST_SHARE * len(signal))
    signal = signal.copy()
    # The tail of a peak is longer than its front.
    for start, end in zip((rises - widths)[is_broad], (falls + 2 * widths)[is_broad], strict=True):
        signal[max(round(start), 0) : round(end)] = np.nan
    return signal, stretch


def _without_steps(signal: Floats, per_stretch: int) -> Background:
    length = per_stretch * signal.shape[1]
    series = np.pad(signal.ravel(), (0, -signal.size % length), constant_values=np.nan).reshape(-1, length)
    present = ~np.isnan(series)
    absent, fewest = np.nonzero(~present), np.maximum(1, 0.05 * present.sum(axis=1))
    level = _in_time(_steadied(_quantile(series, 0.2)), length)
    # On a steep background that first guess is too low. What is left over has no slope to mislead it.
    level += _in_time(_steadied(_quantile(series - level, 0.2)), length)
    noise = _steadied(_MAD_TO_SIGMA * _median_below(series - level), "reflect")
    offset = _FIFTH_BELOW_MEAN * np.minimum(noise, np.median(noise))
    residual, smooth = np.empty((2, *series.shape))
    for _ in range(6):
        residual = np.subtract(series, level, out=residual)
        noise = _steadied(_MAD_TO_SIGMA * _median_below(residual), "reflect")
        residual[absent] = 0
        # A mean over five scans finds the weak peaks and the tails that single scans hide.
        ndimage.uniform_filter1d(residual.ravel(), 5, output=smooth.ravel())
        loud = smooth > 1.5 * noise[:, None]
        quiet = present & ~_widened(loud) & (residual >= -6 * noise[:, None])
        count = np.count_nonzero(quiet, axis=1)
        shift = np.multiply(residual, quiet, out=residual).sum(axis=1) / np.maximum(count, 1)
        enough = count >= fewest
        if not enough.all():
            # Without the offset, a level that is too low makes the noise too small, and no pixel is ever quiet.
            shift[~enough] = _quantile((series - level)[~enough], 0.2) + offset[~enough]
        middle = (level[:, (length - 1) // 2] + level[:, length // 2]) / 2
        own, steady = middle + shift, _steadied(middle + shift)
        # A detector also wanders from one modulation to the next. Within a few times the noise, that is background.
        level = _in_time(np.where(enough & (np.abs(own - steady) < 3 * noise), own, steady), length)
    noise = np.maximum(noise, max(0.5 * float(np.median(noise)), _resolution(signal)))
    return Background(
        level=level.ravel()[: signal.size].reshape(signal.shape),
        noise=np.repeat(noise, per_stretch)[: len(signal)],
        quiet=quiet.ravel()[: signal.size].reshape(signal.shape),
        starts=np.arange(0, signal.size, length),
    )


def _quantile(rows: Floats, share: float) -> Floats:
    """Of each row, without its NaNs. `np.nanquantile` would loop over the rows in Python."""
    count = np.count_nonzero(~np.isnan(rows), axis=1)
    rank: Ints = (share * np.maximum(count - 1, 0)).round().astype(np.int64)
    return np.asarray(np.sort(rows, axis=1)[np.arange(len(rows)), rank])


def _median_below(rows: Floats) -> Floats:
    """How far below zero the values of each row that are not above it lie; NaN if there are none."""
    count = np.count_nonzero(rows <= 0, axis=1)
    last = np.maximum(count - 1, 0)
    middle = np.sort(rows, axis=1)[np.arange(len(rows)), last - (0.5 * last).round().astype(np.int64)]
    return np.where(count > 0, -middle, np.nan)


def _widened(marks: Bools) -> Bools:
    """By two scans to each side."""
    padded = np.pad(marks.ravel(), 2)
    return np.asarray(padded[:-4] | padded[1:-3] | padded[2:-2] | padded[3:-1] | padded[4:]).reshape(
        marks.shape
    )


def _steadied(values: Floats, ends: Literal["edge", "reflect"] = "edge") -> Floats:
    """A running median, with gaps bridged. It follows a step exactly, and with `ends` of "edge" a ramp too."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return np.zeros(len(values))
    bridged = np.interp(np.arange(len(values)), known, values[known])
    # scipy 1.15 gives garbage for a series that is shorter than the window.
    return ndimage.median_filter(np.pad(bridged, _WINDOW, ends), _WINDOW)[_WINDOW:-_WINDOW]


def _in_time(levels: Floats, length: int) -> Floats:
    """A value for each scan, on straight lines between the middles of the stretches."""
    ends = np.pad(levels, 1, "edge")
    if len(levels) > 3:
        # Column bleed is steepest at the very end of a run.
        ends[[0, -1]] += np.median(np.diff(levels[3::-1])), np.median(np.diff(levels[-4:]))
    slopes, past_middle = np.diff(ends)[:, None] / length, np.arange(length) - (length - 1) / 2
    made, half = np.empty((len(levels), length)), length // 2
    for part, steps, own in (
        (made[:, :half], past_middle[:half] + length, slice(-1)),
        (made[:, half:], past_middle[half:], slice(1, None)),
    ):
        np.multiply(slopes[own], steps, out=part)
        part += ends[:-1][own, None]
    return made


def _resolution(signal: Floats) -> float:
    """The least that the noise is taken to be, since processed or thresholded data can have none.

    It is a small step from one scan to the next, between a millionth and a thousandth of the range.
    """
    values = signal[~np.isnan(signal)]
    steps = np.abs(np.diff(values))
    if not steps.any():
        return 1e-6 * (float(np.abs(values).max(initial=0)) or 1)
    span = float(np.ptp(values))
    if np.count_nonzero(steps) > 0.99 * len(steps):
        return 1e-9 * span
    return float(np.clip(np.quantile(steps[steps > 0], 0.25), 1e-6 * span, 1e-3 * span))
