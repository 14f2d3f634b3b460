"""Telling bands and humps from peaks, along lines that follow the bands.

A band is measured only where no peak stands on it, and is bridged under the peaks. A row of homologues leaves no
such place, so its valleys are not taken for a band, as a running percentile or an opening would take them.
"""

import numpy as np
from scipy import ndimage

from gcxgc.model.arrays import Bools, Floats
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.extremes import closed, dilated, opened

LONG, _SHORT = 10, 4
"""How far the two running medians reach, in peak widths."""
_HUMP = 8
"""What is wider at half height than this many peaks is a hump. Late peaks in the real runs reach five."""
_PARENT = 20
"""What follows a peak this many times as high is its tail, and no hump."""
_SIGNIFICANT = 3.5
"""In standard deviations."""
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
_PIER = 1.5
"""In peak widths: the smoothing of the quiet pixels at the two ends of a bridge."""
_ARCH, _ARCH_SNR, _ARCH_T = 6.0, 10.0, 8.0
"""A bridge bends as its line does within this many peak widths, where the line is this many times the noise and the
bend this many standard errors. Rough bands do not reach that."""
_STEADY = 2.5
"""In peak widths: the reach of the last running median."""
_MOST_OVER_USUAL = 3
"""The top of the narrowest hump is twice the median around it."""
_MARGIN = (0.55, 0.5)
"""How far a peak's feet reach beyond where it is significant, in peak widths of each dimension."""


def peak_places(lines: Floats, noise: Floats, known_peaks: Bools, width1: float, width2: float) -> Bools:
    """Where peaks stand, in (tracks, modulations) of signal. Saturated and broad peaks are known beforehand."""
    sigma = (0.3 * width2, 0.2 * width1)
    smooth = ndimage.gaussian_filter(lines, sigma, mode="nearest")
    # A band that fades from the start of the run is level beyond it. A peak that the start cuts is not.
    ends = np.column_stack(
        [
            np.minimum(
                np.median(part[:, :3], axis=1), 2 * np.abs(np.median(part[:, : round(LONG * width1)], axis=1))
            )
            for part in (smooth, smooth[:, ::-1])
        ]
    )
    usual, broad = (helix.running_median(smooth, reach * width1, ends) for reach in (LONG, _SHORT))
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
    margin = (helix.window(_MARGIN[1] * width2), helix.window(_MARGIN[0] * width1))
    peaks = dilated(is_high | is_sharp | known_peaks, *margin)
    # A short gap between two peaks holds their feet.
    return np.asarray(closed(peaks, 1, helix.window(_GAP * width1)))


def _humps(smooth: Floats, broad: Floats, width1: float) -> tuple[Bools, Floats]:
    """Where lines without their narrow peaks hold a hump, and how much of its top a short median may cut off."""

    def near(values: Floats, reach: float) -> Floats:
        return dilated(values, 1, helix.window(reach * width1))

    floor, body = (opened(broad, 1, helix.window(reach * width1)) for reach in (1.5 * _HUMP, _HUMP / 2))
    height = near(broad - floor, _HUMP)
    earlier = ndimage.maximum_filter1d(
        smooth - floor, helix.window(LONG * width1), origin=round(0.6 * LONG * width1)
    )
    is_hump = (near(body - floor, _HUMP) >= 0.55 * height) & (earlier < _PARENT * height)
    return is_hump, 0.6 * near(broad - body, _SHORT / 2)


def band_level(
    lines: Floats, quiet: Bools, noise: Floats, width1: float, width2: float
) -> tuple[Floats, Bools]:
    """The band on each line, through its quiet pixels and never far above its valleys; and which stay quiet."""

    def crest(level: Floats) -> Floats:
        return dilated(np.abs(level), helix.window(width2))

    # The tails between a few peaks can pass for quiet. A band is as high in most of the quiet pixels around.
    usual = _median_of_quiet(lines, quiet, _HUMP * width1)
    leeway = _PEAK_SHARE * crest(usual) + 4 * noise
    quiet = quiet & (lines < _MOST_OVER_USUAL * np.maximum(usual, 0) + leeway)
    # Nor does a modulation from before the detector was on, or the band began, tell what lies under a peak.
    quiet &= (lines > usual / _MOST_OVER_USUAL) | (lines > usual - leeway)
    chords = helix.bridged(lines, quiet, _PIER * width1)
    # Under the top of a hump a straight bridge is too low.
    reach = _ARCH * max(width1, 2)
    arches = helix.arched(lines, quiet, ~quiet & (chords > _ARCH_SNR * noise), reach, _ARCH_T)
    filled = np.where(quiet, lines, np.fmax(chords, arches))
    smooth = ndimage.uniform_filter1d(lines, helix.window(0.1 * width1))
    valleys = opened(smooth, 1, helix.window(2 * width1))
    highest = valleys + 3 * noise + _PEAK_SHARE / 2 * crest(valleys)
    level = helix.running_median(filled, _STEADY * width1)
    # A running median also cuts the top off a hump, which the parabola gives back.
    is_top = dilated(~np.isnan(arches), 1, helix.window(_STEADY * width1))
    level = np.fmax(level, helix.arched(lines, quiet, is_top, reach, _ARCH_T))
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
