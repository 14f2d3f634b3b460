"""Estimating the modulation period from the signal."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from clic_common.arrays import Floats

_FEWEST_SCANS = 8
"""Scans in a modulation. With fewer, no peak of the second dimension can be seen."""
_FEWEST_MODULATIONS = 12
"""A shorter run has too few repeats to tell them from chance."""
_LONGEST_S = 30.0
"""The longest period that is looked for. Usual methods have 2 to 10 s."""
_LONGEST_SCANS = 6000
"""The same for a file without times: 30 s at 200 Hz."""
_SLOWEST_STEP_S = 0.5
"""No slower detector can follow a modulated peak: whatever repeats in its signal is something else."""
_MOST_SCANS = 1 << 20
"""Only so many scans from the middle of the run are used, to bound the time."""
_LEAST_CONTRAST = 0.25
"""The least rise of the autocorrelation at the period. A weaker repeat is refused."""
_ROUND = 0.0008
"""An estimate this close to a whole number of scans, or to a round time, is taken to be that."""
_SHARP_LINE = 6
"""In standard deviations of the noise: how far the modulator's line stands out in the spectrum."""
_LINE_WIDTHS = 8
"""How far a line's surroundings reach. Real lines stand 12 or more above those, and humps less than 3."""


@dataclass(frozen=True)
class Period:
    scans: float
    uncertainty: float
    """As a share of the period."""


def estimate_period(signal: Floats, step_s: float | None = None) -> Period | None:
    """The period of evenly spaced scans, or None if the evidence is weak.

    The autocorrelation finds it roughly: each peak comes back one modulation later. But it comes back a
    little early, since the oven has warmed. What the modulator itself draws stays in step for the whole
    run, and gives the period exactly as a sharp line in the spectrum.
    """
    if step_s and step_s > _SLOWEST_STEP_S:
        return None
    middle = max(0, (len(signal) - _MOST_SCANS) // 2)
    signal = signal[middle : middle + _MOST_SCANS]
    known = np.flatnonzero(~np.isnan(signal))
    longest = int(min(len(signal) / _FEWEST_MODULATIONS, _LONGEST_S / step_s if step_s else _LONGEST_SCANS))
    if longest <= _FEWEST_SCANS or len(known) < len(signal) / 2:
        return None
    if len(known) < len(signal):
        signal = np.interp(np.arange(len(signal)), known, signal[known])
    if (rough := _rough(_evened(signal, longest), longest)) is None:
        return None
    period = _refined(_evened(signal, int(rough)), rough)
    neat = [round(period.scans), *([round(period.scans * step_s, 1) / step_s] if step_s else [])]
    # A rough estimate errs on the short side only.
    near = [
        scans for scans in neat if -_ROUND <= scans / period.scans - 1 <= max(_ROUND, period.uncertainty / 2)
    ]
    return (
        Period(min(near, key=lambda scans: abs(scans - period.scans)), period.uncertainty) if near else period
    )


def _evened(signal: Floats, window: int) -> Floats:
    """Without the slow background, and with the large peaks compressed, so that a few cannot decide."""
    blocks = signal[: len(signal) // window * window].reshape(-1, window)
    level = np.interp(
        np.arange(len(signal)), (np.arange(len(blocks)) + 0.5) * window, np.median(blocks, axis=1)
    )
    residual = signal - level
    evened = np.arcsinh(
        residual / (float(np.quantile(np.abs(residual[::7]), 0.9)) or float(residual.std()) or 1)
    )
    return np.asarray(evened - ndimage.uniform_filter1d(evened, window))


def _rough(evened: Floats, longest: int) -> float | None:
    """Find the period in scans as the first strong maximum of the autocorrelation; None if there is none."""
    size = fft.next_fast_len(len(evened) + 2 * longest, real=True)
    correlation = fft.irfft(np.abs(fft.rfft(evened, size)) ** 2, size)[: 2 * longest + 2]
    if not correlation[0] > 0:
        return None
    correlation /= correlation[0]
    lags = np.arange(_FEWEST_SCANS, longest + 1)
    lags = lags[(correlation[lags] > correlation[lags - 1]) & (correlation[lags] >= correlation[lags + 1])]
    if not len(lags):
        return None
    # A repeat stands above zero, and above the dip that comes before it.
    contrast = np.minimum(correlation[lags], correlation[lags] - np.minimum.accumulate(correlation)[lags])
    best = int(np.argmax(contrast))
    if contrast[best] < max(_LEAST_CONTRAST, 6 / np.sqrt(len(evened))):
        return None
    # A multiple of the period can score higher, where the period is no whole number of scans.
    multiples = lags[best] / lags
    divides = np.abs(lags[best] / np.maximum(np.rint(multiples), 1) - lags) <= np.maximum(1, 0.003 * lags)
    lag = int(lags[np.argmax(divides & (contrast >= 0.75 * contrast[best]))])
    return _summit(correlation, lag)


def _refined(evened: Floats, rough: float) -> Period:
    """Refine a rough period by the harmonics that the modulator leaves in the signal's Fourier spectrum.

    Each candidate period within 1.5 % is scored by the power at up to 40 of its harmonics. If one stands out as a
    sharp line, it is right to about 0.1 %. Otherwise the autocorrelation of the signal's slope gives the period, to
    about 0.4 %.
    """
    size = fft.next_fast_len(4 * len(evened), real=True)
    spectrum = fft.rfft(evened.astype(np.float32), size)
    harmonics = np.arange(1, int(min(rough / 2.2, 40)) + 1)
    reach = max(0.015, 0.5 / rough)
    # The highest harmonic's line is one part in (harmonics × modulations) wide.
    steps = int(8 * reach * len(harmonics) * len(evened) / rough) + 3
    candidates = rough * np.linspace(1 - reach, 1 + reach, min(steps, 20_000))
    bins = np.rint(size * harmonics[:, None] / candidates).astype(np.int64)
    lines = np.abs(spectrum[np.minimum(bins, len(spectrum) - 1)]) ** 2
    # Each harmonic votes against its own surroundings: the high, sharp ones count as much as the first.
    votes = np.log1p(lines / np.maximum(lines.mean(axis=1, keepdims=True), 1e-30)).cumsum(axis=0)
    # A broad band has few harmonics, so the votes are counted up to each in turn. Noise scatters one by 0.42.
    standing = (votes - np.median(votes, axis=1, keepdims=True)) / (0.42 * np.sqrt(harmonics[:, None]))
    standing = standing[min(4, len(harmonics) - 1) :]
    best, row = int(np.argmax(standing.max(axis=0))), int(np.argmax(standing.max(axis=1)))
    # Peaks alone raise a broad hump, whose top can be anywhere. A line stands above its own surroundings too.
    around = int(_LINE_WIDTHS * len(candidates) * rough / (2 * reach * (row + 5) * len(evened))) + 1
    beside = np.median(standing[row, max(best - around, 0) : best + around + 1])
    if standing.max() > max(_SHARP_LINE, beside + 0.75 * _SHARP_LINE):
        return Period(float(candidates[best]), 0.001)
    # Without such a line, the peaks' edges place the repeat better than their bodies do.
    edges = np.diff(ndimage.gaussian_filter1d(evened, max(rough / 100, 0.5)))
    lags = np.arange(int(rough * (1 - reach)) - 1, int(rough * (1 + reach)) + 3)
    correlation = np.array([edges[: -lags[-1]] @ edges[lag : len(edges) - lags[-1] + lag] for lag in lags])
    best = int(np.argmax(correlation))
    return Period(
        int(lags[0]) + _summit(correlation, best) if 0 < best < len(lags) - 1 else rough,
        max(0.004, 0.1 / rough),
    )


def _summit(values: Floats, index: int) -> float:
    """Where the parabola through a maximum and its neighbours is highest."""
    before, at, after = values[index - 1 : index + 2]
    return float(index + (before - after) / (2 * (before - 2 * at + after)))
