"""What a run tells of its mass spectrometer: its noise, its threshold, its skew and its limit."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.spectra.store import Scans, Spectra

_QUIET_SCANS = 20_000
"""So many scans without a peak tell each channel's variance."""
_STRONG_BLOBS = 100
"""So many of the highest blobs tell the gain, the threshold and the skew."""
_STRONG_IONS = 15
"""So many ions of each are read."""
_STRETCH = 16
"""Scans in a stretch from which a channel's noise is read."""
_STRETCHES = 200
"""So many of them are enough for a median."""
_SPARSE = 0.2
"""A channel is mostly empty if it has an ion in less than this share of the quiet scans."""
_FEWEST_STRAYS = 0.1
"""With fewer stray ions in a scan than this, they are the feet of peaks."""
_BODY = 0.03
"""The share of a blob's height above which its noise is that of counting."""
_SIGNAL_RANK = 3
"""A blob's matrix may hold so many compounds, or effects of skew, before what is left is taken for noise."""
_FEWEST_SKEWED = 3
"""So many blobs must show a skew."""
_SKEW_Z = 3.0
"""Together they must show it by so many standard errors."""
_AT_LIMIT = 0.97
"""A count above this share of the run's largest may be clipped."""
_CLIPPED = 4
"""An ion is clipped if it has so many such counts."""
_NEAR_LIMIT = 0.85
"""Counts above this share of the largest are then not trusted."""


@dataclass(frozen=True, eq=False)
class Detector:
    variances: Floats
    """Of each channel, where nothing elutes."""
    noise: Floats
    """The standard deviation of each channel in its quietest stretches, and at least that of one recorded ion."""
    least_variance: float
    """That of a channel which is nearly always empty: of one count, one ion at the threshold, or one stray ion."""
    gain: float
    """The variance that each unit of intensity adds."""
    threshold: float
    """The intensity below which an ion is not recorded, or which every ion loses."""
    skew: float
    """By how many scans an ion seems to elute later than one of the next lower m/z. A quadrupole reads them in turn."""
    limit: float
    """The intensity from which an ion may be saturated."""

    @classmethod
    def of(cls, spectra: Scans, quiet: Ints, strongest: list[Ints]) -> "Detector":
        """`quiet` has the pixels of no blob, and `strongest` those of each blob, the highest blob first."""
        sample = spectra[quiet[:: len(quiet) // _QUIET_SCANS + 1]]
        mean, square = (
            np.bincount(sample.mz, sample.intensity.astype(float) ** k, sample.width) for k in (1, 2)
        )
        variances = square / max(len(sample), 1) - (mean / max(len(sample), 1)) ** 2
        gains, skews, least, losses, limit = [], [], [], [], np.inf
        largest = max(
            (float(spectra[each].intensity.max(initial=0)) for each in strongest[:_STRONG_BLOBS]), default=0.0
        )
        for pixels in strongest[:_STRONG_BLOBS]:
            own = spectra[pixels]
            least += _least_recorded(own)
            channels = np.argsort(-np.bincount(own.mz, own.intensity, own.width))[:_STRONG_IONS]
            ions = own.dense(channels).clip(0)
            if _is_clipped(ions, largest):
                limit = _NEAR_LIMIT * largest
                continue
            body = ions.sum(axis=1) > _BODY * ions.sum(axis=1).max(initial=0)
            strong = ions[body].sum(axis=0) > _BODY * ions[body].sum(axis=0).max(initial=0)
            losses += _losses(ions)
            gains += _gain(ions[body][:, strong])
            skews += _skew(ions[:, strong], pixels, channels[strong])
        gain = float(np.median(gains)) if gains else float(np.sqrt(variances.clip(0).mean()))
        threshold = max(float(np.median(each or [0])) for each in (least, losses))
        gain = max(gain, 1e-7 * largest, 1e-100)
        floor = max((gain**2 + threshold**2) / 2, _stray_ion(sample) ** 2 / 4)
        noise = np.sqrt(np.maximum(_quiet_variances(spectra, quiet), floor))
        return cls(variances.clip(0), noise, floor, gain, threshold, _agreed(skews), limit)


def _quiet_variances(spectra: Scans, quiet: Ints) -> Floats:
    """For each channel, the median variance within short stretches of quiet pixels, which unresolved peaks do not raise."""
    if not len(stretches := quiet[: len(quiet) // _STRETCH * _STRETCH].reshape(-1, _STRETCH)):
        return np.zeros(spectra.width)
    stretches = stretches[:: len(stretches) // _STRETCHES + 1]
    ions = spectra[stretches.ravel()].dense(np.arange(spectra.width))
    return np.asarray(np.median(ions.reshape(*stretches.shape, -1).var(axis=1, ddof=1), axis=0), float)


def _stray_ion(quiet: Spectra) -> float:
    """The usual intensity of an ion in the channels that are mostly empty. Such spikes are no Gaussian noise."""
    is_sparse = np.bincount(quiet.mz, minlength=quiet.width) < _SPARSE * len(quiet)
    strays = quiet.intensity[is_sparse[quiet.mz]]
    return float(np.median(strays)) if len(strays) > _FEWEST_STRAYS * len(quiet) else 0.0


def _least_recorded(ions: Spectra) -> list[float]:
    """The usual lowest value of the ions that fade out within a blob. Some have lost a baseline, and tell nothing."""
    lowest = np.full(ions.width, np.inf)
    np.minimum.at(lowest, ions.mz, ions.intensity)
    counts = np.bincount(ions.mz, minlength=len(lowest))
    fading = lowest[(counts > 1) & (counts < len(ions)) & (lowest > 0)]
    return [float(np.quantile(fading, 0.25))] if len(fading) else []


def _losses(ions: Floats) -> list[float]:
    """How far below zero each ion's line against the base peak starts. Some detectors subtract their threshold."""
    seen = [(ions[ion > 0, 0], ion[ion > 0]) for ion in ions.T[1:]]
    lines = [
        np.polyfit(base, ion, 1, w=base.clip(base.max() / 20) ** -0.5)
        for base, ion in seen
        if len(set(base)) > 4
    ]
    return [-float(start) for _, start in lines]


def _is_clipped(ions: Floats, largest: float) -> bool:
    """A Gaussian's top above 97 % is a fifth as wide as its body above half, and a tenth as large in two dimensions."""
    top, body = ((ions >= share * largest).sum(axis=0) for share in (_AT_LIMIT, 0.5))
    return bool(((top >= _CLIPPED) & (top > 0.3 * body)).any())


def _gain(ions: Floats) -> list[float]:
    """Scaled by the roots of its row and column sums, a matrix of counts has the same noise everywhere (Keenan 2004)."""
    if min(ions.shape) < _SIGNAL_RANK + 2 or not ions.sum(axis=1).all():
        return []
    expected = np.outer(ions.sum(axis=1), ions.sum(axis=0)) / ions.sum()
    rest = np.linalg.svd(ions / np.sqrt(expected), compute_uv=False)[_SIGNAL_RANK:]
    return [float(rest @ rest / np.prod(np.subtract(ions.shape, _SIGNAL_RANK)))]


def _skew(ions: Floats, pixels: Ints, channels: Ints) -> list[tuple[float, float]]:
    """The slope of the ions' delays over their m/z, and its variance, which is large for a mixture."""
    total = ions.sum(axis=1)
    inner = np.flatnonzero((pixels[2:] - pixels[:-2] == 2) & (total[1:-1] > _BODY * total.max(initial=0))) + 1
    if len(channels) < 6 or len(inner) < 3:
        return []
    weights = total[inner, None] ** -0.5
    terms = np.column_stack([total[inner], (total[inner - 1] - total[inner + 1]) / 2])
    size, delay = np.linalg.lstsq(terms * weights, ions[inner] * weights)[0]
    if not (size > 0).all():
        return []
    mz = channels - np.average(channels, weights=size)
    delay = delay / size - delay.sum() / size.sum()
    slope = (size * mz) @ delay / (size @ mz**2)
    return [(slope, size @ (delay - slope * mz) ** 2 / (len(mz) - 2) / (size @ mz**2) + 1e-12)]


def _agreed(skews: list[tuple[float, float]]) -> float:
    """The weighted median of the blobs' slopes, or 0 if they do not agree on one."""
    if len(skews) < _FEWEST_SKEWED:
        return 0.0
    slopes, variances = np.array(sorted(skews)).T
    # No one blob decides.
    weights = 1 / np.maximum(variances, np.sort(variances)[_FEWEST_SKEWED - 1])
    middle = slopes[np.searchsorted(np.cumsum(weights), weights.sum() / 2)]
    scatter = np.median(np.abs(slopes - middle) * np.sqrt(weights)) / 0.6745
    return float(middle) if abs(middle) * np.sqrt(weights.sum()) > _SKEW_Z * max(scatter, 1) else 0.0
