"""How wide a run's peaks are."""

import numpy as np
from scipy import ndimage

from gcxgc.model import hooks
from gcxgc.model.arrays import Bools, Floats, Ints

_USUAL = (3.0, 5.0)
_MOST_PEAKS = 400


@hooks.peak_widths.supply
def _usual_widths(signal: Floats, noise: Floats) -> tuple[float, float]:
    return peak_widths(signal, noise)


def peak_widths(signal: Floats, noise: Floats, *, with_bands: bool = False) -> tuple[float, float]:
    """The median full width at half height of the strong, well separated peaks, in pixels.

    `noise` has a value for each modulation. A run without such peaks gets usual widths. Only `with_bands` does a
    top on a sloping band count, which looks like a peak that is long in the first dimension.
    """
    image = np.nan_to_num(signal)
    tops = (image == ndimage.maximum_filter(image, (3, 5))) & (image > 10 * noise[:, None])
    m, n = np.nonzero(tops)
    strongest = np.argsort(-image[m, n], kind="stable")[:_MOST_PEAKS]
    m, n = m[strongest], n[strongest]
    first = _width(image, m, n, reach=40)
    second = _width(image.T, n, m, reach=image.shape[1] // 2) if image.shape[1] > 1 else np.ones(len(m))
    clean = ~np.isnan(first + second)
    if not with_bands and image.shape[1] > 1:
        clean[clean] = ~_goes_on(image, m[clean], n[clean], first[clean], second[clean])
        # A ragged top is one peak, however many tops it has.
        within = [
            np.abs(at[clean, None] - at[clean]) <= width[clean] / 2 for at, width in ((m, first), (n, second))
        ]
        clean[clean] = ~np.tril(within[0] & within[1], -1).any(axis=1)
    if not clean.any():
        return _USUAL
    return float(np.median(first[clean])), float(np.median(second[clean]))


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
