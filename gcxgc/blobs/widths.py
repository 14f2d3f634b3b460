"""How wide a run's peaks are."""

import numpy as np
from scipy import ndimage

from gcxgc.arrays import Floats, Ints

_USUAL = (3.0, 5.0)
_MOST_PEAKS = 400


def peak_widths(signal: Floats, noise: Floats) -> tuple[float, float]:
    """The median full width at half height of the strong, well separated peaks, in pixels.

    `noise` has a value for each modulation. A run without such peaks gets usual widths.
    """
    image = np.nan_to_num(signal)
    tops = (image == ndimage.maximum_filter(image, (3, 5))) & (image > 10 * noise[:, None])
    m, n = np.nonzero(tops)
    strongest = np.argsort(-image[m, n], kind="stable")[:_MOST_PEAKS]
    m, n = m[strongest], n[strongest]
    first = _width(image, m, n, reach=40)
    second = _width(image.T, n, m, reach=image.shape[1] // 2) if image.shape[1] > 1 else np.ones(len(m))
    clean = ~np.isnan(first + second)
    if not clean.any():
        return _USUAL
    return float(np.median(first[clean])), float(np.median(second[clean]))


def _width(image: Floats, along: Ints, across: Ints, reach: int) -> Floats:
    """Along the first axis. NaN where the profile meets something higher before it falls to half."""
    width = np.zeros(len(along))
    peaks = np.arange(len(along))
    for direction in (-1, 1):
        index = np.clip(along[:, None] + direction * np.arange(reach + 1), 0, len(image) - 1)
        profile = image[index, across[:, None]] / image[along, across][:, None]
        under = np.argmax(profile < 0.5, axis=1)
        clean = (under > 0) & (np.maximum.accumulate(profile, axis=1)[peaks, under] <= 1)
        before, after = profile[peaks, under - 1], profile[peaks, under]
        width += np.where(clean, under - 1 + (before - 0.5) / np.where(clean, before - after, 1), np.nan)
    return width
