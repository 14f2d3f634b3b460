"""Telling bands and humps from peaks, along lines that follow the bands.

A band is measured only where no peak stands on it, and is bridged under the peaks. A row of homologues leaves no
such place, so its valleys are not taken for a band, as a running percentile or an opening would take them.
"""

import numpy as np
from scipy import ndimage

from clic_common.arrays import Bools, Floats
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.extremes import closed, dilated, opened

LONG = 10
"""In peak widths: the reach of the running median that gives a band's usual level."""
_SHORT = 4
"""In peak widths: the reach of the running median that removes narrow peaks and keeps humps."""
_HUMP = 8
"""What is wider at half height than this many peaks is a hump. Late peaks in the real runs reach five."""
_SIGNIFICANT = 3.5
"""In standard deviations of the noise. Noise alone reaches this in one of 4,000 pixels."""
_PEAK_SHARE = 0.4
"""What rises above a band by this share of it is a peak, however rough the band is."""
_VALLEYS = 1.5
"""How far a peak's valleys are looked for, in peak widths."""
_ROW_SHARE = 0.1
"""A peak rises above its valleys by this share of their height. Equal homologues do so down to a resolution of 0.7."""
_GAP = 0.5
"""Half the shortest quiet stretch, in peak widths."""
_RIPPLE_SHARE = 0.02
"""A lower bump is a ripple of the band, however little noise there is."""
_BRIDGE_SMOOTHING = 1.5
"""In peak widths: how far the quiet pixels are averaged at each end of the straight line under a peak."""
_BEND_REACH = 6.0
"""In peak widths. Under a peak on a hump, a parabola is fitted to the quiet pixels within this distance."""
_BEND_SNR = 10.0
"""That is tried only where the band is this many times the noise."""
_BEND_ERRORS = 8.0
"""The parabola is used if it bends by this many standard errors. The rough bands of the real runs do not reach
that.
"""
_STEADY = 2.5
"""In peak widths: the reach of the last running median."""
_MOST_OVER_USUAL = 3
"""The top of the narrowest hump is twice the median around it."""
_MARGIN1 = 0.55
"""In peak widths: how far a peak's feet reach beyond where it stands out, in the first dimension."""
_MARGIN2 = 0.5
"""The same in the second dimension."""


def peak_places(lines: Floats, noise: Floats, known_peaks: Bools, width1: float, width2: float) -> Bools:
    """Mark where peaks stand on `lines`, which is the signal along the bands as (tracks, modulations).

    After light smoothing, a pixel belongs to a peak if it passes any of three tests:

    - It lies well above the long running median of its track.
    - It lies above the valleys on both sides. This finds the peaks of a row of homologues, where the median is half
      their height.
    - It lies above the short running median by more than the band's own ripple.

    The marks are widened to take in the feet. `known_peaks` adds the saturated and the broad ones.
    """
    sigma = (0.3 * width2, 0.2 * width1)
    smooth = ndimage.gaussian_filter(lines, sigma, mode="nearest")
    usual, broad = (helix.running_median(smooth, reach * width1) for reach in (LONG, _SHORT))
    is_hump, cap = _humps(smooth, broad, width1)
    is_hump &= ~dilated(known_peaks, helix.window(3 * width2), helix.window(LONG * width1))
    usual = np.where(is_hump, np.maximum(usual, broad), usual)
    # A band's flanks are rough in proportion to its crest, which jitters.
    crest = dilated(np.abs(usual), helix.window(width2))

    ripple = smooth - broad
    noise = noise * helix.noise_left(*sigma)
    noise *= np.clip(helix.lower_scatter(ripple / noise), 1, 3)
    roughness = np.sqrt(2 * np.pi) * ndimage.uniform_filter1d(
        np.maximum(-ripple, 0), helix.window(LONG * width1)
    )
    is_high = smooth - usual > _SIGNIFICANT * noise + _PEAK_SHARE * crest
    # In a row of peaks the median is half their height, and they are its roughness. Their valleys give them away.
    valleys = opened(smooth, 1, helix.window(_VALLEYS * width1))
    floor = dilated(np.abs(valleys), helix.window(width2))
    is_high |= smooth - valleys > (_SIGNIFICANT + 2) * noise + _ROW_SHARE * floor
    least = _SIGNIFICANT * np.maximum(noise, roughness) + _RIPPLE_SHARE * crest
    is_sharp = ripple > least + is_hump * cap
    margin = (helix.window(_MARGIN2 * width2), helix.window(_MARGIN1 * width1))
    peaks = dilated(is_high | is_sharp | known_peaks, *margin)
    # A short gap between two peaks holds their feet.
    return np.asarray(closed(peaks, 1, helix.window(_GAP * width1)))


def _humps(smooth: Floats, broad: Floats, width1: float) -> tuple[Bools, Floats]:
    """Where lines without their narrow peaks hold a hump, and how much of its top a short median may cut off."""

    def near(values: Floats, reach: float) -> Floats:
        return dilated(values, 1, helix.window(reach * width1))

    floor, body = (opened(broad, 1, helix.window(reach * width1)) for reach in (1.5 * _HUMP, _HUMP / 2))
    height = near(broad - floor, _HUMP)
    is_hump = near(body - floor, _HUMP) >= 0.55 * height
    return is_hump, 0.6 * near(broad - body, _SHORT / 2)


def band_level(
    lines: Floats, quiet: Bools, noise: Floats, width1: float, width2: float
) -> tuple[Floats, Bools]:
    """Give the level of the band on each line, and the pixels that remain quiet.

    The level goes through the quiet pixels, and passes under each peak on a straight line, or on a parabola where
    the band clearly bends. A running median then steadies it. It is never far above the valleys of the signal, so a
    row of peaks cannot be subtracted as a band.
    """

    def crest(level: Floats) -> Floats:
        return dilated(np.abs(level), helix.window(width2))

    # The tails between a few peaks can pass for quiet. A band is as high in most of the quiet pixels around.
    usual = _median_of_quiet(lines, quiet, _HUMP * width1)
    leeway = _PEAK_SHARE * crest(usual) + 4 * noise
    quiet = quiet & (lines < _MOST_OVER_USUAL * np.maximum(usual, 0) + leeway)
    # Nor does a modulation from before the detector was on, or the band began, tell what lies under a peak.
    quiet &= (lines > usual / _MOST_OVER_USUAL) | (lines > usual - leeway)
    chords = helix.bridged(lines, quiet, _BRIDGE_SMOOTHING * width1)
    # Under the top of a hump a straight bridge is too low.
    reach = _BEND_REACH * max(width1, 2)
    parabolas = helix.parabolas_at(lines, quiet, ~quiet & (chords > _BEND_SNR * noise), reach, _BEND_ERRORS)
    filled = np.where(quiet, lines, np.fmax(chords, parabolas))
    smooth = ndimage.uniform_filter1d(lines, helix.window(0.1 * width1))
    valleys = opened(smooth, 1, helix.window(2 * width1))
    highest = valleys + 3 * noise + _PEAK_SHARE / 2 * crest(valleys)
    level = helix.running_median(filled, _STEADY * width1)
    # A running median also cuts the top off a hump, which the parabola gives back.
    is_top = dilated(~np.isnan(parabolas), 1, helix.window(_STEADY * width1))
    level = np.fmax(level, helix.parabolas_at(lines, quiet, is_top, reach, _BEND_ERRORS))
    return np.minimum(level, highest), quiet


def _median_of_quiet(lines: Floats, quiet: Bools, reach: float) -> Floats:
    """A running median that counts the quiet pixels alone. It means nothing at the others."""
    rank, last = quiet.cumsum(axis=1) - 1, np.maximum(quiet.sum(axis=1, keepdims=True) - 1, 0)
    # Mirrored at both ends of each line's quiet pixels.
    mirrored = last - np.abs(np.arange(-round(reach), lines.shape[1] + round(reach)) % (2 * last + 1) - last)
    packed = np.take_along_axis(
        lines, np.take_along_axis(np.argsort(~quiet, 1, kind="stable"), mirrored, 1), 1
    )
    return np.take_along_axis(helix.running_median(packed, reach), rank.clip(0) + round(reach), 1)
