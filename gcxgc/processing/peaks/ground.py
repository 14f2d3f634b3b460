"""The ground that peaks stand on: bands of bleed, unresolved humps, and the wander of the detector."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import ndimage

from clic_common.arrays import Bools, Floats
from gcxgc.model.image import Image
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.bands import LONG, band_level, peak_places
from gcxgc.processing.peaks.broad import broad_peaks
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.tracks import Tracks, along_tracks, band_slopes

_LEAST_NOISE_SHARE = 0.01
"""Of a band's level. No band is followed more closely than that."""
_OVERFIT = 1.15
"""A ground that was drawn through the quiet pixels has taken up part of their noise."""
_WANDER = 5
"""What is further from zero than this many standard deviations of the wander is a streak or a tail."""
_LOUD = 3.5
"""In times the smoothed noise. A higher pixel belongs to a peak, and not to the detector's wander."""
_STRONG_PEAK = 8
"""In times the smoothed noise. The modulations beside so high a peak hold its feet, even where those do not stand
out.
"""


@dataclass(frozen=True, eq=False)
class Ground:
    """Each part is shaped as the plane."""

    bands: Floats
    wander: Floats
    slopes: Floats
    """Of the bands, in scans a modulation."""
    quiet: Bools
    """Where no peak stands."""
    noise: Floats
    """Larger than the baseline's where a band is rough."""

    @classmethod
    def zero(cls, plane: Plane) -> "Ground":
        nothing = np.zeros(plane.signal.shape)
        return cls(nothing, nothing, nothing, plane.present, plane.noise)

    @property
    def level(self) -> Floats:
        return self.bands + self.wander


KNOWN_GROUNDS: WeakKeyDictionary[Image, Ground] = WeakKeyDictionary()
"""Of the images that `detect` gave, for as long as they live. `baseline(bands: true)` needs the same ground."""


def estimate_ground(plane: Plane, is_saturated: Bools) -> Ground:
    """Estimate what the peaks stand on, and how rough that is.

    The ground has two parts. Bands, such as column bleed and unresolved humps, are long in the first dimension;
    they are measured along tracks that follow their slope. The detector's wander is slow in the second dimension,
    and is measured along the scans in order of time. Each is estimated without the other, twice in turn.

    The noise at a pixel is the largest of the baseline's noise, the scatter of the quiet pixels about the band, and
    1 % of the band. So the ripples of a strong band are not taken for peaks. All is in the signal's units.
    """
    if plane.is_flat:
        # In one dimension a band is the baseline, which is gone.
        return Ground.zero(plane)
    width1, width2, slopes = plane.width1, plane.width2, band_slopes(plane)
    known_peaks = is_saturated | broad_peaks(plane)
    bands, quiet = _bands(plane.signal, slopes, known_peaks, plane)
    if (wander := _wander(plane.signal - bands, plane)).any():
        bands, quiet = _bands(plane.signal - wander, slopes, known_peaks, plane)
        wander = _wander(plane.signal - bands, plane)
    misfit = np.abs(plane.signal - bands - wander) * quiet * np.where(bands + wander == 0, 1, _OVERFIT)

    def roughness(tracks: Tracks) -> list[Floats]:
        size = (helix.window(0.15 * width2), helix.window(LONG * width1))
        total, count = (
            ndimage.uniform_filter(tracks.nearest(x).astype(float), size) for x in (misfit, quiet)
        )
        return [np.sqrt(np.pi / 2) * total / (count + 0.02)]

    noise = np.maximum(
        np.maximum(plane.noise, _LEAST_NOISE_SHARE * bands), *along_tracks(slopes, width1, roughness)
    )
    return Ground(bands, wander, slopes, quiet, noise)


def _bands(signal: Floats, slopes: Floats, known_peaks: Bools, plane: Plane) -> tuple[Floats, Bools]:
    """Their level, and the pixels where no peak stands."""
    width1, width2 = plane.width1, plane.width2

    def band(tracks: Tracks) -> list[Floats]:
        lines, noise = tracks.lines(signal), tracks.nearest(plane.noise)
        peaks = peak_places(lines, noise, tracks.nearest(known_peaks), width1, width2)
        level, quiet = band_level(lines, ~peaks & tracks.nearest(plane.present), noise, width1, width2)
        return [level, quiet.astype(float)]

    bands, share = along_tracks(slopes, width1, band)
    quiet = (share > 0.5) & plane.present
    return bands * _evidence(bands, plane), quiet


def _evidence(bands: Floats, plane: Plane) -> Floats:
    """From 0 to 1. Where the bands are no more than smoothed noise, taking them off would only add to it."""
    sigma = (2 * plane.width1, plane.width2 / 2)
    chance = 1.5 * plane.noise * helix.noise_left(3 * plane.width1, sigma[1])
    seen = helix.highest(np.abs(helix.smoothed(bands, *sigma)), plane.width1, plane.width2)
    return np.asarray(np.clip(np.maximum(seen / chance - 4, np.abs(bands) / plane.noise - 1), 0, 1))


def _wander(rest: Floats, plane: Plane) -> Floats:
    """What the detector's level does within a modulation, which `baseline` does not follow."""
    width2, present = plane.width2, plane.present
    smooth = helix.smoothed(rest, 0, 0.3 * width2)
    usual = helix.running_median(smooth.reshape(1, -1), 6 * width2).reshape(rest.shape)
    noise = plane.noise * helix.noise_left(0.3 * width2)
    noise *= np.clip(helix.lower_scatter(((smooth - usual) / noise)[present]), 1, 3)
    spread = plane.noise * np.clip(helix.lower_scatter((usual / plane.noise)[present]), 0.2, 2)
    height = (smooth - usual - spread) / noise
    loud = helix.highest((height > _LOUD) | (np.abs(smooth) > _WANDER * spread + _LOUD * noise), 0, width2)
    # The modulations beside a strong peak hold its feet, even where they do not stand out.
    quiet = present & ~loud & ~helix.highest(height > _STRONG_PEAK, plane.width1, width2)
    if not quiet.any():
        return np.zeros(rest.shape)
    level = helix.bridged(rest.reshape(1, -1), quiet.reshape(1, -1), 2 * width2).reshape(rest.shape)
    # Where that is no more than smoothed noise, taking it off would only add to the noise.
    seen = helix.lower_scatter((level - np.median(level[quiet]))[quiet] / plane.noise[quiet])
    return np.asarray(level * np.clip(seen / helix.noise_left(2 * width2) - 2, 0, 1))
