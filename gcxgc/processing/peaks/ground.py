"""The ground that peaks stand on: bands of bleed, unresolved humps, and the wander of the detector."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from gcxgc.model.arrays import Bools, Floats
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.bands import LONG, band_level, peak_places
from gcxgc.processing.peaks.broad import broad_peaks
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.tracks import Tracks, along_tracks, band_slopes

_LEAST_NOISE_SHARE = 0.01
"""Of a band's level. No band is followed more closely than that."""
_OVERFIT = 1.15
"""A ground that was drawn through the quiet pixels has taken up part of their noise."""
_STRONG = 50
"""A band this many times the noise shows the error of interpolating it twice."""
_WANDER = 5
"""What is further from zero than this many standard deviations of the wander is a streak or a tail."""
_LOUD, _STRONG_PEAK = 3.5, 8
"""In times the smoothed noise: what is no quiet ground, and what keeps its neighbours from being that too."""


@dataclass(frozen=True, eq=False)
class Ground:
    """Each part is shaped as the canvas."""

    bands: Floats
    wander: Floats
    slopes: Floats
    """Of the bands, in scans a modulation."""
    quiet: Bools
    """Where no peak stands."""
    noise: Floats
    """Larger than the baseline's where a band is rough."""

    @property
    def level(self) -> Floats:
        return self.bands + self.wander


def estimate_ground(canvas: Canvas, is_saturated: Bools) -> Ground:
    """Bands are long in the first dimension and wander is slow in the second, so each is found without the other."""
    width1, width2, slopes = canvas.width1, canvas.width2, band_slopes(canvas)
    if canvas.is_flat:
        # In one dimension a band is the baseline, which is gone.
        nothing = np.zeros(canvas.signal.shape)
        return Ground(nothing, nothing, slopes, canvas.present, canvas.noise)
    known_peaks = is_saturated | broad_peaks(canvas)
    bands, quiet = _bands(canvas.signal, slopes, known_peaks, canvas)
    if (wander := _wander(canvas.signal - bands, canvas)).any():
        bands, quiet = _bands(canvas.signal - wander, slopes, known_peaks, canvas)
        wander = _wander(canvas.signal - bands, canvas)
    misfit = np.abs(canvas.signal - bands - wander) * quiet * np.where(bands + wander == 0, 1, _OVERFIT)

    def roughness(tracks: Tracks) -> list[Floats]:
        size = (helix.window(0.15 * width2), helix.window(LONG * width1))
        total, count = (
            ndimage.uniform_filter(tracks.nearest(x).astype(float), size) for x in (misfit, quiet)
        )
        return [np.sqrt(np.pi / 2) * total / (count + 0.02)]

    noise = np.maximum(
        np.maximum(canvas.noise, _LEAST_NOISE_SHARE * bands), *along_tracks(slopes, width1, roughness)
    )
    return Ground(bands, wander, slopes, quiet, noise)


def _bands(signal: Floats, slopes: Floats, known_peaks: Bools, canvas: Canvas) -> tuple[Floats, Bools]:
    """Their level, and the pixels where no peak stands."""
    width1, width2 = canvas.width1, canvas.width2

    def band(tracks: Tracks) -> list[Floats]:
        lines, noise = tracks.lines(signal), tracks.nearest(canvas.noise)
        peaks = peak_places(lines, noise, tracks.nearest(known_peaks), width1, width2)
        level, quiet = band_level(lines, ~peaks & tracks.nearest(canvas.present), noise, width1, width2)
        return [level, quiet.astype(float)]

    bands, share = along_tracks(slopes, width1, band)
    quiet = (share > 0.5) & canvas.present
    if slopes.any() and (is_strong := helix.highest(bands, 0, width2) > _STRONG * canvas.noise).any():
        stripes = helix.running_median(((signal - bands) * quiet).T, 2 * width1)
        bands += is_strong * helix.bridged(stripes, quiet.T, width1).T
    return bands * _evidence(bands, canvas), quiet


def _evidence(bands: Floats, canvas: Canvas) -> Floats:
    """From 0 to 1. Where the bands are no more than smoothed noise, taking them off would only add to it."""
    sigma = (2 * canvas.width1, canvas.width2 / 2)
    chance = 1.5 * canvas.noise * helix.noise_left(3 * canvas.width1, sigma[1])
    seen = helix.highest(np.abs(helix.smoothed(bands, *sigma)), canvas.width1, canvas.width2)
    return np.asarray(np.clip(np.maximum(seen / chance - 4, np.abs(bands) / canvas.noise - 1), 0, 1))


def _wander(rest: Floats, canvas: Canvas) -> Floats:
    """What the detector's level does within a modulation, which `baseline` does not follow."""
    width2, present = canvas.width2, canvas.present
    smooth = helix.smoothed(rest, 0, 0.3 * width2)
    usual = helix.running_median(smooth.reshape(1, -1), 6 * width2).reshape(rest.shape)
    noise = canvas.noise * helix.noise_left(0.3 * width2)
    noise *= np.clip(helix.lower_scatter(((smooth - usual) / noise)[present]), 1, 3)
    spread = canvas.noise * np.clip(helix.lower_scatter((usual / canvas.noise)[present]), 0.2, 2)
    height = (smooth - usual - spread) / noise
    loud = helix.highest((height > _LOUD) | (np.abs(smooth) > _WANDER * spread + _LOUD * noise), 0, width2)
    # The modulations beside a strong peak hold its feet, even where they do not stand out.
    quiet = present & ~loud & ~helix.highest(height > _STRONG_PEAK, canvas.width1, width2)
    if not quiet.any():
        return np.zeros(rest.shape)
    level = helix.bridged(rest.reshape(1, -1), quiet.reshape(1, -1), 2 * width2).reshape(rest.shape)
    # Where that is no more than smoothed noise, taking it off would only add to the noise.
    seen = helix.lower_scatter((level - np.median(level[quiet]))[quiet] / canvas.noise[quiet])
    return np.asarray(level * np.clip(seen / helix.noise_left(2 * width2) - 2, 0, 1))
