"""How wide a run's peaks are."""

import numpy as np
from scipy import ndimage

from clic_common.arrays import Bools, Floats, Ints

_USUAL = (3.0, 5.0)
"""In modulations and in scans, for a run without a peak to measure."""
_MOST_PEAKS = 400
_LEAST_SNR = 10
"""The usual limit of quantification. The width of a lower peak is unsure."""
_SHOULDER = 0.03
"""A flank that rises again by this share of the top, and by four times the noise, runs into a neighbour."""
_LINE_PEAKS = 30
"""So many of the highest peaks tell the width of a one-dimensional run."""
_FILTER_SCANS = 4
"""A detector's filter smooths neighbouring scans, so the noise is read from scans this far apart."""
_LEAST_SHARE = 1e-6
"""Of the signal's range. In data without noise, a lower bump is a rounding error."""


def peak_widths(signal: Floats, noise: Floats) -> tuple[float, float]:
    """The median full width at half height of the strong, well separated peaks, in pixels.

    `noise` has a value for each modulation. A run without such peaks gets usual widths. A top on a
    sloping band does not count, though it looks like a peak that is long in the first dimension.
    """
    if signal.shape[1] == 1:
        rises, falls = line_peaks(signal[:, 0])
        return float(np.median(falls - rises)) if len(rises) else _USUAL[0], 1.0
    image = np.nan_to_num(signal)
    tops = (image == ndimage.maximum_filter(image, (3, 5))) & (image > _LEAST_SNR * noise[:, None])
    m, n = np.nonzero(tops)
    strongest = np.argsort(-image[m, n], kind="stable")[:_MOST_PEAKS]
    m, n = m[strongest], n[strongest]
    first = _width(image, m, n, 40, noise[m])
    second = _width(image.T, n, m, image.shape[1] // 2, noise[m])
    clean = ~np.isnan(first + second)
    clean[clean] = ~_goes_on(image, m[clean], n[clean], first[clean], second[clean])
    # A ragged top is one peak, however many tops it has.
    within = [
        np.abs(at[clean, None] - at[clean]) <= width[clean] / 2 for at, width in ((m, first), (n, second))
    ]
    clean[clean] = ~np.tril(within[0] & within[1], -1).any(axis=1)
    if not clean.any():
        return _USUAL
    return float(np.median(first[clean])), float(np.median(second[clean]))


def line_peaks(series: Floats) -> tuple[Floats, Floats]:
    """Find the highest peaks of a one-dimensional run: the scans at which each rises above, and falls below, half height.

    Heights are prominences, so the series may still have its baseline, and any sampling rate will do.
    """
    from scipy.signal import find_peaks

    scans = np.flatnonzero(~np.isnan(series))
    if len(values := series[scans]) <= _FILTER_SCANS:
        return np.zeros(0), np.zeros(0)
    noise = float(np.median(np.abs(values[_FILTER_SCANS:] - values[:-_FILTER_SCANS])))
    # A prominence counts from a trough of the noise to a crest.
    least = max(2 * _LEAST_SNR * noise, _LEAST_SHARE * float(np.ptp(values)))
    peaks = find_peaks(values, prominence=least, width=0)[1]
    highest = np.argsort(-peaks["prominences"], kind="stable")[:_LINE_PEAKS]
    rises, falls = np.interp(
        [peaks["left_ips"][highest], peaks["right_ips"][highest]], np.arange(len(scans)), scans
    )
    return rises, falls


def _goes_on(image: Floats, m: Ints, n: Ints, first: Floats, second: Floats) -> Bools:
    """Whether there is a crest nearly as high, a width away to both sides and not far above or below."""
    rows = (
        np.rint(n[:, None] + second[:, None] * np.linspace(-1.5, 1.5, 13))
        .astype(int)
        .clip(0, image.shape[1] - 1)
    )
    columns = [(m + side * np.ceil(first).astype(int)).clip(0, len(image) - 1) for side in (-1, 1)]
    return np.asarray(
        np.min([image[each[:, None], rows].max(axis=1) for each in columns], axis=0) > 0.7 * image[m, n]
    )


def _width(image: Floats, along: Ints, across: Ints, reach: int, noise: Floats) -> Floats:
    """Along the first axis. NaN where the profile meets a neighbour before it falls to half."""
    width = np.zeros(len(along))
    peaks, tops = np.arange(len(along)), image[along, across]
    for direction in (-1, 1):
        index = np.clip(along[:, None] + direction * np.arange(reach + 1), 0, len(image) - 1)
        profile = image[index, across[:, None]] / tops[:, None]
        under = np.argmax(profile < 0.5, axis=1)
        rise = np.maximum.accumulate(profile - np.minimum.accumulate(profile, axis=1), axis=1)[peaks, under]
        clean = (under > 0) & (np.maximum.accumulate(profile, axis=1)[peaks, under] <= 1)
        clean &= rise < _SHOULDER + 4 * noise / tops
        before, after = profile[peaks, under - 1], profile[peaks, under]
        width += np.where(clean, under - 1 + (before - 0.5) / np.where(clean, before - after, 1), np.nan)
    return width
