"""Finding blobs above the level that `baseline` left, whatever else lies under them."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from gcxgc.arrays import Floats, Ints, frozen
from gcxgc.blobs.blobset import BlobSet
from gcxgc.blobs.settings import Settings
from gcxgc.blobs.watershed import apexes, hills_of, renumbered, valley_levels
from gcxgc.run import Run
from gcxgc.spectra import summed, take


def detect_above_level(run: Run, width2: float, settings: Settings) -> Run:
    signal, grid = run._image("detect")
    noise, surface = run._noise[:, None], _smoothed(signal, settings.sigma, grid.wraps)
    hills = hills_of(surface, noise, valley_levels(surface, noise), width2, grid.wraps)
    hills[np.isnan(signal)] = 0

    apex = apexes(signal, hills)
    hill, least = hills.ravel()[apex], settings.snr * run._noise[apex // signal.shape[1]]
    keep = (signal.ravel()[apex] >= least) & (np.bincount(hills.ravel())[hill] >= settings.least_area)
    # One noisy scan can reach the height; a peak also stands out after smoothing.
    keep &= surface.ravel()[apex] >= 0.5 * least
    return measured(run, renumbered(hills, hill[keep][np.argsort(apex[keep])]).astype(np.int32))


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


def measured(run: Run, labels: Ints) -> Run:
    """The run with the blobs that `labels` outlines, which are numbered from 1 without a gap."""
    signal, grid = run._image("measuring blobs")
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
        "snr": signal[m, n] / run._noise[m],
    }
    peak = whole_blob = None
    if run._spectra:
        peak, whole_blob = (
            take(run._spectra.matrix, apex),
            summed(run._spectra.matrix, pixels, blob, len(apex)),
        )
    blobs = BlobSet.of(len(apex), columns, peak, whole_blob).with_notes(np.zeros(len(apex)), [""] * len(apex))
    return replace(run, _blobs=blobs, _labels=frozen(labels), _ground=None, _known_noise=run._noise)
