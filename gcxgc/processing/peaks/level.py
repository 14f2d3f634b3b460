"""Finding blobs above the level that `baseline` left, whatever else lies under them."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.blobset import BlobSet, notes_of
from gcxgc.model.footprints import Footprints
from gcxgc.model.image import Image
from gcxgc.model.spectra import summed, take
from gcxgc.processing.peaks.attribution import remainder_of
from gcxgc.processing.peaks.settings import Settings
from gcxgc.processing.peaks.watershed import apexes, hills_of, renumbered, valley_levels


def detect_above_level(image: Image, widths: tuple[float, float], settings: Settings) -> BlobSet:
    signal, grid = image.signal, image.grid
    noise, surface = image.noise[:, None], _smoothed(signal, settings.sigma, grid.wraps)
    hills = hills_of(surface, noise, valley_levels(surface, noise), widths[1], grid.wraps)
    hills[np.isnan(signal)] = 0

    apex = apexes(signal, hills)
    hill, least = hills.ravel()[apex], settings.snr * image.noise[apex // signal.shape[1]]
    keep = (signal.ravel()[apex] >= least) & (np.bincount(hills.ravel())[hill] >= settings.least_area)
    # One noisy scan can reach the height; a peak also stands out after smoothing.
    keep &= surface.ravel()[apex] >= 0.5 * least
    labels = renumbered(hills, hill[keep][np.argsort(apex[keep])]).astype(np.int32)
    remainder = remainder_of(image, signal * (labels == 0), np.zeros(signal.shape), widths)
    return replace(measured(image, labels), remainder=remainder)


def _smoothed(signal: Floats, sigma: tuple[float, float], wraps: bool) -> Floats:
    series = signal.ravel().copy()
    missing = np.isnan(series)
    # A period that is no whole number of scans leaves single empty pixels, which must not cut a peak.
    holes = np.flatnonzero(missing[1:-1] & ~missing[:-2] & ~missing[2:]) + 1
    series[missing] = 0
    series[holes] = (series[holes - 1] + series[holes + 1]) / 2
    lines: Floats = series.reshape(-1 if wraps else signal.shape)
    if signal.shape[1] > 1:
        lines = ndimage.gaussian_filter(lines, sigma[1], axes=(-1,))
    return ndimage.gaussian_filter(lines.reshape(signal.shape), sigma[0], axes=(0,))


def measured(image: Image, labels: Ints) -> BlobSet:
    """Measure the blobs that `labels` outlines, which are numbered from 1 without a gap."""
    signal, grid = image.signal, image.grid
    apex = apexes(signal, labels)
    m, n = np.divmod(apex, signal.shape[1])
    pixels = np.flatnonzero(labels)
    blob = labels.ravel()[pixels] - 1
    columns = {
        "rt1_min": grid.rt1_min[m],
        "rt2_s": grid.rt2_s[n],
        "volume": np.bincount(blob, signal.ravel()[pixels], len(apex)).astype(float),
        "area": np.bincount(blob, minlength=len(apex)),
        "height": signal[m, n],
        "snr": signal[m, n] / image.noise[m],
    }
    peak = whole_blob = None
    if image.spectra:
        peak, whole_blob = (
            take(image.spectra, apex),
            summed(image.spectra, pixels, blob, len(apex)),
        )
    footprints, notes = (
        Footprints.of_labels(labels, len(apex)),
        notes_of(np.zeros(len(apex)), [""] * len(apex)),
    )
    return BlobSet.of(len(apex), columns, peak, whole_blob, footprints=footprints, notes=notes)
