"""Telling the instrument's background from the unresolved part of the sample."""

import numpy as np

from clic_common.arrays import Floats
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.extremes import opened
from gcxgc.processing.peaks.ground import Ground
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.tracks import Tracks, along_tracks

_ROUGHNESS = (0.04, 0.07)
"""The share of its height by which a band changes within a peak width, from surely bleed to surely sample. The
bleed of the real runs stays below 0.03, and rows of real and simulated hydrocarbons lie above 0.07."""
_ROUGHNESS_REACH = 10
"""In peak widths: how far along a band, to each side, its roughness is judged."""
_BROAD_LASTS = (0.5, 0.8)
"""The share of a broad band's height that lasts to an end of the run, from surely sample to surely bleed."""
_NARROW_LASTS = (0.08, 0.18)
"""The same for a narrow band. Real bleed can fall to a fifth while the oven holds its last temperature."""
_END_SHARE = 0.02
"""A band lasts to an end if it reaches this share of the run there, where the oven may already cool."""
_NARROW = 3
"""In peak widths: bleed from the first column is modulated, and so is narrower than this in the second dimension."""


def bleed_of(plane: Plane, ground: Ground) -> Floats:
    """Give the part of the bands that comes from the instrument, and not from the sample.

    Column bleed grows with the oven's temperature until the run ends, and the solvent's tail fades from its
    start. Both flow without a break. So a band is bleed if it lasts to one end of the run, and
    is smooth along its length. A row of unresolved compounds fails one test or both: it rises and falls with
    their boiling range, and its height changes from one peak width to the next.

    A smooth hump that is still at its highest when the run ends cannot be told from bleed, and is taken for it.
    """
    if plane.is_flat or not ground.bands.any():
        return np.zeros(ground.bands.shape)
    bands = helix.smoothed(ground.bands.clip(0), plane.width1, 0)
    broad = opened(bands.ravel(), helix.window(_NARROW * plane.width2)).reshape(bands.shape)
    # Apart, so that a hump does not borrow the height of a narrow band that crosses it.
    lasting = _lasting(broad, _BROAD_LASTS, plane) + _lasting(bands - broad, _NARROW_LASTS, plane)
    share = lasting / np.maximum(bands, 1e-300)
    return np.asarray(ground.bands * share * (1 - _ramp(_roughness(plane, ground), _ROUGHNESS)))


def _ramp(values: Floats, ends: tuple[float, float]) -> Floats:
    return np.asarray(np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1))


def _lasting(bands: Floats, shares: tuple[float, float], plane: Plane) -> Floats:
    """Keep the bands that can be followed to an end of the run without falling far below their height."""
    end = max(round(_END_SHARE * len(bands)), 2)
    sideways = np.arange(-round(plane.width2 / 2), round(plane.width2 / 2) + 1)
    near = (np.arange(bands.shape[1]) + sideways[:, None]) % bands.shape[1]
    forward, backward = bands.copy(), bands.copy()
    for followed in (forward, backward[::-1]):
        for at in range(end, len(bands)):
            np.minimum(followed[at], followed[at - 1][near].max(axis=0), out=followed[at])
    reached = helix.highest(np.maximum(forward, backward), 0, plane.width2)
    crest = np.maximum(helix.highest(bands, 0, plane.width2), 1e-300)
    return bands * _ramp(reached / crest, shares)


def _roughness(plane: Plane, ground: Ground) -> Floats:
    """The median second difference along each band, beyond what noise explains, as a share of its crest."""
    sigma, lag = plane.width2 / 2, round(plane.width1)
    reach = round(_ROUGHNESS_REACH * plane.width1)
    smooth = helix.smoothed(plane.signal - ground.wander, 0, sigma)

    def change(tracks: Tracks) -> list[Floats]:
        lines = tracks.lines(smooth)
        if lines.shape[1] <= 2 * lag:
            return [np.zeros(lines.shape)]
        bend = np.abs(lines[:, lag:-lag] - (lines[:, : -2 * lag] + lines[:, 2 * lag :]) / 2)
        mirrored = np.pad(bend, ((0, 0), (lag + reach,) * 2), "symmetric")
        return [helix.running_median(mirrored, reach)[:, reach:-reach]]

    (found,) = along_tracks(ground.slopes, plane.width1, change)
    by_chance = 2 * plane.noise * helix.noise_left(sigma)
    excess = np.sqrt((found**2 - by_chance**2).clip(0))
    # The flanks of a band share the verdict on its crest.
    roughest, crest = (helix.smoothed(each, 0, sigma) for each in (excess, ground.bands))
    return np.asarray(roughest / np.maximum(crest, plane.noise))
