"""Filters for a folded series, in which the top of one modulation continues at the bottom of the next."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from clic_common.arrays import Bools, Floats, Ints, linked
from gcxgc.model.grid import Grid
from gcxgc.processing.peaks.extremes import dilated

FWHM = 2.355
"""A Gaussian's full width at half height, in standard deviations."""


def window(reach: float) -> int:
    """The odd number of pixels that reaches this far to both sides."""
    return 2 * round(reach) + 1


def from_first_scan(signal: Floats, grid: Grid) -> Ints:
    """The flat index of each pixel, or -1, in the image that folding at a phase of zero would have given."""
    modulations, scans = signal.shape
    first = int(np.argmax(~np.isnan(signal[0])))
    if not (grid.wraps and first and modulations > 1) or np.isnan(signal[1, :first]).all():
        return np.arange(signal.size).reshape(signal.shape)
    pixels = np.arange(first, np.flatnonzero(~np.isnan(signal))[-1] + 1)
    if not scans - 1 < (period := round(grid.period_s / grid.step_s, 6)) < scans:
        return np.pad(pixels, (0, -len(pixels) % scans), constant_values=-1).reshape(-1, scans)
    # A period of no whole number of scans leaves the last pixel of some modulations empty.
    pixels = pixels[(pixels % scans < scans - 1) | ~np.isnan(signal.ravel()[pixels])]
    m = ((np.arange(len(pixels)) + 0.5 + 1e-7) / period).astype(np.int64)
    image = np.full((m[-1] + 1, scans), -1)
    image[m, np.arange(len(m)) - np.searchsorted(m, m)] = pixels
    return image


def apart(offsets: Ints, scans: int) -> tuple[Ints, Ints]:
    """Differences of flat indices as modulations and scans, the short way round."""
    m = (offsets + scans // 2) // scans
    return m, offsets - m * scans


def smoothed(image: Floats, sigma1: float, sigma2: float) -> Floats:
    """By a Gaussian with these standard deviations, in modulations and in scans."""
    if sigma2 > 0 and image.shape[1] > 1:
        image = ndimage.gaussian_filter1d(image.ravel(), sigma2, mode="nearest").reshape(image.shape)
    return ndimage.gaussian_filter1d(image, sigma1, axis=0, mode="nearest") if sigma1 > 0 else image


def noise_left(*sigmas: float) -> float:
    """The share of white noise that is left after Gaussian smoothing along each of some axes."""
    return float(np.prod([max(1, 2 * np.sqrt(np.pi) * sigma) ** -0.5 for sigma in sigmas]))


def highest(image: NDArray[Any], modulations: float, scans: float) -> NDArray[Any]:
    """The maximum within that reach of each pixel. Of booleans, it is a dilation."""
    if image.shape[1] > 1 and round(scans):
        image = dilated(image.ravel(), window(scans)).reshape(image.shape)
    return dilated(image, window(modulations)) if round(modulations) else image


def regions(mask: Bools) -> tuple[Ints, int]:
    """A number from 1 for each connected part of the mask, and how many there are."""
    pixels = np.flatnonzero(mask)
    links = [
        (np.flatnonzero(near := np.isin(pixels + step, pixels)), np.searchsorted(pixels, pixels[near] + step))
        for step in (1, mask.shape[1])
    ]
    part = linked(len(pixels), *(np.concatenate(ends) for ends in zip(*links, strict=True)))
    labels = np.zeros(mask.shape, np.int64)
    labels.flat[pixels] = part + 1
    return labels, int(part.max(initial=-1)) + 1


def without_gaps(image: Floats) -> Floats:
    """With each pixel that has no data on the line between its neighbours in time."""
    series = image.ravel().copy()
    if (missing := np.isnan(series)).all():
        return np.zeros(image.shape)
    series[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), series[~missing])
    return series.reshape(image.shape)


def sampled(series: Floats, places: Floats) -> Floats:
    """Catmull-Rom interpolation that never dips below both nearest values, so that no peak has a moat."""
    places = np.clip(places, 0, len(series) - 1)
    first = places.astype(np.intp)
    t = places - first
    padded = np.pad(series, (1, 2), "edge")
    a, b, c, d = (padded[step:][first] for step in range(4))
    curve = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    return np.asarray(np.maximum(curve, np.minimum(b, c)))


def running_median(lines: Floats, reach: float) -> Floats:
    """Along each row, over `reach` pixels to each side. Beyond its ends a row goes on level."""
    ends = np.column_stack([np.median(part, axis=1) for part in (lines[:, :3], lines[:, -3:])])
    margin = max(1, round(reach))
    padded = np.hstack([ends[:, :1].repeat(margin, axis=1), lines, ends[:, 1:].repeat(margin, axis=1)])
    # As one long series, since scipy has a fast method for those alone.
    return ndimage.median_filter(padded.ravel(), window(margin)).reshape(padded.shape)[:, margin:-margin]


def bridged(lines: Floats, quiet: Bools, sigma: float) -> Floats:
    """Along each row, the smoothed values of the quiet pixels, with straight lines across the others.

    Each mean stands at the centre of the pixels that it is the mean of, so a slope is followed exactly.
    A row without a quiet pixel is zero.
    """
    if not quiet.any():
        return np.zeros(lines.shape)
    weights, x = quiet.astype(float), np.arange(lines.shape[1], dtype=float)

    def summed(values: Floats) -> Floats:
        once = ndimage.uniform_filter1d(values, window(1.2 * sigma), mode="constant")
        return np.asarray(ndimage.uniform_filter1d(once, window(1.2 * sigma), mode="constant")[quiet])

    total = summed(weights)
    # Rows lie so far apart that the line from the end of one to the start of the next is level.
    start = 1e6 * lines.shape[1] * np.arange(len(lines))[:, None]
    centres = summed(weights * x) / total + np.broadcast_to(start, lines.shape)[quiet]
    values = np.interp(start + x, np.maximum.accumulate(centres), summed(weights * lines) / total)
    return np.asarray(values * quiet.any(axis=1, keepdims=True))


def parabolas_at(lines: Floats, quiet: Bools, wanted: Bools, reach: float, least_t: float) -> Floats:
    """At each `wanted` pixel, give the value of a parabola that is fitted to the quiet pixels of its row within
    `reach`.

    The result is NaN elsewhere, and also unless the parabola has quiet pixels on both sides and bends down by
    `least_t` standard errors.
    """
    rows, columns = np.nonzero(wanted)
    steps = np.arange(-round(reach), round(reach) + 1)
    near = columns[:, None] + steps
    weights = quiet[rows[:, None], near.clip(0, lines.shape[1] - 1)] & (near >= 0) & (near < lines.shape[1])
    rests = np.minimum(weights[:, steps < 0].mean(axis=1), weights[:, steps > 0].mean(axis=1)) > 0.3
    rows, columns, weights = rows[rests], columns[rests], weights[rests]
    values = lines[rows[:, None], near[rests].clip(0, lines.shape[1] - 1)] * weights
    powers = (steps / steps[-1])[:, None] ** np.arange(5)
    inverse = np.linalg.inv((weights @ powers)[:, np.add.outer(range(3), range(3))] + 1e-9 * np.eye(3))
    terms = np.einsum("pij,pj->pi", inverse, values @ powers[:, :3])
    variance = ((values - terms @ powers[:, :3].T * weights) ** 2).sum(axis=1) / (
        weights.sum(axis=1) - 3
    ).clip(1)
    result = np.full(lines.shape, np.nan)
    result[rows, columns] = np.where(
        -terms[:, 2] > least_t * np.sqrt(variance * inverse[:, 2, 2]), terms[:, 0], np.nan
    )
    return result


def lower_scatter(values: Floats) -> float:
    """The standard deviation about zero, from the lower tail alone, since peaks only add."""
    return -float(np.quantile(values, 0.1)) / 1.2816 if values.size else 0.0
