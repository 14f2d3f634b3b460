"""Attributing the signal that is in no blob: to the sample, or to the background."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.spatial import KDTree

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.image import Image
from gcxgc.model.remainder import Remainder
from gcxgc.processing.peaks import helix

_SIGNIFICANT = 4.5
"""In standard deviations of a patch's sum. Noise alone reaches this in one of 300,000 patches."""
_CLEAR = 2
"""In times the noise: the mean height from which unresolved sample shows a spectrum of its own."""
_PURE = 0.95
"""The unresolved share of a patch's signal above which the blobs' ions stay below the 5 % that rules often ask for."""
_LEAST_SHARE = 1e-6
"""Of the highest patch. Data without noise leave rounding errors of the fitted ground below this."""


def remainder_of(image: Image, outside: Floats, background: Floats, widths: tuple[float, float]) -> Remainder:
    """Divide the signal that the blobs leave into patches, and each patch into unresolved sample and background.

    `outside` is each pixel's signal less its blobs' share, and `background` is the part of that which is known to
    be bleed. `widths` is the size of a patch in modulations and in scans. The rest of a patch is sample if it, or
    a patch beside it, stands out from the noise. Elsewhere it is noise and the error of the baseline, which would
    swamp a small class in a large area, and so it counts as background too.
    """
    grid, present = image.grid, ~np.isnan(image.signal)
    sizes = [max(1, round(width)) for width in widths]
    m, n = (np.arange(length) // size for length, size in zip(grid.shape, sizes, strict=True))
    shape = (m[-1] + 1, n[-1] + 1)
    patch = (m[:, None] * shape[1] + n).ravel()

    def sums(values: Floats | Bools) -> Floats:
        return np.bincount(patch, np.where(present, values, 0).ravel(), shape[0] * shape[1]).astype(float)

    rest, counts = np.where(present, outside - background, 0), sums(present)
    is_sample = _stands_out(
        sums(rest).reshape(shape), np.sqrt(sums(image.noise[:, None] ** 2)).reshape(shape)
    )
    unresolved = sums(rest) * is_sample
    used = np.flatnonzero(counts)
    times = {
        "rt1_min": (sums(grid.rt1_min[:, None])[used] / counts[used]).round(9),
        "rt2_s": (sums(grid.rt2_s)[used] / counts[used]).round(9),
    }
    spectra = None
    if image.spectra:
        whole, is_clear = sums(image.signal), unresolved > _CLEAR * sums(image.noise[:, None])
        source = _spectrum_sources(unresolved.reshape(shape), whole.reshape(shape), is_clear.reshape(shape))
        pixels = np.flatnonzero(np.isin(patch, source[is_sample]) & present.ravel())
        own = rest.ravel()[pixels].clip(0)
        shares = own / np.maximum(image.signal.ravel()[pixels], own).clip(1e-300)
        # A pixel counts by the square of its unresolved share, so that the ions of the blobs mostly stay out.
        weights = np.where(is_clear[patch[pixels]], shares**2, 1)
        weights /= np.bincount(patch[pixels], weights)[patch[pixels]]
        means = image.spectra.summed(pixels, patch[pixels], len(counts), weights)
        spectra = means[np.where(is_sample, source, -1)[used]]
    others = sums(outside) - unresolved
    return Remainder(pd.DataFrame(times), unresolved[used], others[used], spectra, sizes[0] * sizes[1])


def _stands_out(volumes: Floats, white_noise: Floats) -> Bools:
    """Mark the patches above the noise and their neighbours, in a flat array."""
    scores = np.divide(volumes, white_noise, out=np.zeros(volumes.shape), where=white_noise > 0)
    # A detector's noise is seldom white, and then a sum of pixels scatters more.
    scatter = max(helix.lower_scatter(scores[white_noise > 0]), 1)
    is_high = (scores > _SIGNIFICANT * scatter) & (volumes > _LEAST_SHARE * volumes.max())
    return np.asarray(ndimage.binary_dilation(is_high, np.ones((3, 3), bool))).ravel()


def _spectrum_sources(unresolved: Floats, whole: Floats, is_clear: Bools) -> Ints:
    """For each patch, the flat index of the patch that shows its spectrum best.

    One that a blob covers takes the purest patch nearby in its band. One that is too faint to show its ions is
    mostly the foot of a peak, and takes the strongest patch nearby.
    """
    purity = np.where(is_clear, unresolved / np.maximum(whole, unresolved).clip(1e-300), 0)
    own = np.arange(whole.size).reshape(whole.shape)
    choices = [~is_clear, purity < _PURE], [_best_near(whole, (5, 5)), _best_near(purity, (9, 1))]
    return np.select(*choices, own).ravel()


def _best_near(scores: Floats, window: tuple[int, int]) -> Ints:
    order = np.argsort(scores, axis=None, kind="stable")
    ranks = np.argsort(order).reshape(scores.shape)
    return np.asarray(order[ndimage.maximum_filter(ranks, window, mode="nearest")])


def settled(blobs: BlobSet, times: Floats, volumes: Floats, image: Image) -> BlobSet:
    """Take these volumes from the remainder's patches at these times. A negative one is given to the unresolved sample."""
    if (rest := blobs.remainder) is not None and len(rest):
        size = np.multiply(image.widths, [image.grid.period_s / 60, image.grid.step_s])
        near = KDTree(rest.times / size).query(times / size, [*range(1, min(9, len(rest)) + 1)])[1]
        weights = rest.unresolved[near].clip(0) + 1e-300
        wanted = np.bincount(
            near.ravel(), (volumes[:, None] * weights / weights.sum(axis=1, keepdims=True)).ravel(), len(rest)
        )
        taken = np.minimum(wanted, rest.unresolved.clip(0))
        rest = replace(
            rest, unresolved=rest.unresolved - taken, background=rest.background - (wanted - taken)
        )
    unresolved = 0 if rest is None else rest.unresolved.sum()
    return replace(
        blobs,
        remainder=rest,
        total_volume=float(blobs.numbers("volume")[~blobs.is_background].sum() + unresolved),
    )
