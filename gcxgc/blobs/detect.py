"""Finding and measuring blobs."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from gcxgc.arrays import Floats, Ints, frozen
from gcxgc.blobs.blobset import BlobSet
from gcxgc.blobs.watershed import watershed
from gcxgc.blobs.widths import peak_widths
from gcxgc.errors import DataError, positive, warn, whole
from gcxgc.run import Run
from gcxgc.spectra import summed, take

_SMOOTHING = 0.15
"""The default standard deviation of the smoothing, as a share of the width at half height."""
_EDGE = 0.5
"""A blob ends where the smoothed signal falls to this many times the noise."""
_SLANT = 0.5
"""How far a peak may move from one modulation to the next, as a share of its width at half height."""
_FOOT = 1.25
"""A bump that touches a blob lower than this many times the noise is noise, and would only add to its volume."""
_VALLEY_NOISE, _VALLEY_SHARE = 2.0, 0.005
"""Two tops are two blobs if the valley is this many times the noise, and this share of the lower top."""


def detect(
    run: Run,
    *,
    snr: float = 5.0,
    min_area: float | None = None,
    smooth1: float | None = None,
    smooth2: float | None = None,
) -> Run:
    """Find blobs by watershed on a lightly smoothed signal, and measure them on the signal itself.

    A blob is at least `snr` times as high as the local noise, and has at least `min_area` pixels.
    `smooth1` and `smooth2` are the standard deviations of the Gaussian smoothing, in pixels. Their
    defaults follow from the run's own peak widths.
    """
    signal, grid = run._image("detect")
    snr = positive("snr", snr, or_zero=True)
    noise = run._noise[:, None]
    doubt_baseline(run)
    widths = peak_widths(signal, run._noise)
    least_area = max(3, round(widths[0] * widths[1] / 4)) if min_area is None else whole("min_area", min_area)
    sigma = [
        _SMOOTHING * width if given is None else positive(f"smooth{axis + 1}", given, or_zero=True)
        for axis, (given, width) in enumerate(zip((smooth1, smooth2), widths, strict=True))
    ]
    if any(value > max(size, 10) for value, size in zip(sigma, signal.shape, strict=True)):
        raise DataError(f"the smoothing is wider than the image of {len(signal)} × {signal.shape[1]} pixels")
    surface = _smoothed(signal, sigma, grid.wraps)
    valley = np.maximum(surface - np.maximum(_VALLEY_NOISE * noise, _VALLEY_SHARE * surface), _FOOT * noise)
    hills = watershed(surface, surface > _EDGE * noise, valley, round(_SLANT * widths[1]), grid.wraps)
    hills[np.isnan(signal)] = 0

    apex = apexes(signal, hills)
    hill, local_noise = hills.ravel()[apex], run._noise[apex // signal.shape[1]]
    keep = (signal.ravel()[apex] >= snr * local_noise) & (np.bincount(hills.ravel())[hill] >= least_area)
    # One noisy scan can reach the height; a peak also stands out after smoothing.
    keep &= surface.ravel()[apex] >= 0.5 * snr * local_noise
    ids = np.zeros(hills.max() + 1, np.int32)
    ids[hill[keep][np.argsort(apex[keep])]] = np.arange(1, np.count_nonzero(keep) + 1)
    return measured(run, ids[hills])


def doubt_baseline(run: Run) -> None:
    if not run._baseline_removed and np.mean(run._image("volumes")[0] > 3 * run._noise[:, None]) > 0.8:
        warn(f"{run.name} still has its baseline, which will count in the volumes: apply baseline first")


def _smoothed(signal: Floats, sigma: list[float], wraps: bool) -> Floats:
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


def apexes(signal: Floats, labels: Ints) -> Ints:
    """The flat index of the highest pixel of each label in use; the earliest in a tie."""
    pixels = np.flatnonzero(labels)
    pixels = pixels[np.lexsort((-signal.ravel()[pixels], labels.ravel()[pixels]))]
    return pixels[np.flatnonzero(np.diff(labels.ravel()[pixels], prepend=0))]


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
    blobs = BlobSet.of(len(apex), columns, peak, whole_blob)
    return replace(run, _blobs=blobs, _labels=frozen(labels), _known_noise=run._noise)
