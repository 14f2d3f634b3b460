"""Dividing a signal into the ground, the peaks that ride on tails, and a segment for each other peak."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.progress import advance
from clic_common.spectra.similarity import cosines
from clic_common.spectra.store import Scans
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.ground import Ground, estimate_ground
from gcxgc.processing.peaks.ground_spectra import scans_of
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.riders import Riders, skim
from gcxgc.processing.peaks.saturation import plateaus
from gcxgc.processing.peaks.segments import find_segments
from gcxgc.processing.peaks.settings import Settings
from gcxgc.processing.peaks.shapes import Shapes
from gcxgc.processing.peaks.watershed import apexes, renumbered

_FAR = 4.0
"""In peak widths before a top. No single peak has begun so early."""
_NEAR = 1.0
"""In peak widths before a top. Only a peak that fronts has begun so early."""
_BROAD = 3.5
"""In peak widths. A segment that is so wide in both dimensions is more than the foot of a usual peak."""
_LONG = 4.5
"""In peak widths. A segment that is shorter than this in both dimensions is a usual peak."""
_BESIDE = 3.0
"""In peak widths. A rider whose top is nearer than this to its parent's stands on the flank, and not on the tail."""
_PARENT = 10
"""A peak is skimmed off the flank of a usual peak only if that is this many times as high, as in most integrators."""
_FAR_PARENT = 2
"""It is skimmed off the tail of a usual peak if that is this many times as high."""
_LOW_REMNANT = 0.3
"""What is left under a rider can be another peak if it is lower than this share of the rider's height."""
_LOW_BROAD_REMNANT = 1.5
"""A broad remnant, such as a hump, can be so much higher."""
_REMNANT_SNR = 4
"""A skim is undone if it leaves a remnant of this many times the noise. Less is rough ground."""
_SHARE_NEAR = 0.25
"""A low remnant is another peak if this share of its pixels lies more than `_NEAR` before the rider."""
_SHARE_FAR = 0.1
"""Any remnant is another peak if this share lies more than `_FAR` before it."""


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Each array is shaped as the plane."""

    plane: Plane
    ground: Ground
    plateaus: Ints
    riders: Riders
    rest: Floats
    """What is neither ground nor a rider's."""
    segments: Ints
    """The segments of the rest that are peaks. They reach under their riders."""

    @classmethod
    def of(cls, plane: Plane, spectra: Scans | None, settings: Settings) -> "Segmentation":
        """Divide the signal in five steps.

        1. Saturated tops are marked, since their ragged surface would give many maxima.
        2. The ground is estimated and subtracted.
        3. What is left is smoothed and divided by a watershed, with a segment for each maximum.
        4. Small peaks on the tail of a large one are skimmed off, and the watershed is repeated without them.
        5. Segments below `settings.snr` times the noise are dropped, and the others are cut at their peak's feet.

        With spectra, the pixels' cosines decide whether two maxima are one compound.
        """
        advance(0.05, "the ground")
        flat_tops = plateaus(plane)
        ground = Ground.zero(plane) if settings.is_level else estimate_ground(plane, flat_tops > 0)

        def likeness(ones: Ints, others: Ints) -> Floats:
            if spectra is None:
                return np.full(len(ones), np.nan)
            return cosines(scans_of(spectra, plane, ones), scans_of(spectra, plane, others))

        def segmented(signal: Floats) -> tuple[Floats, Ints]:
            surface = helix.smoothed(signal, *settings.sigma)
            return surface, find_segments(surface, ground.noise, flat_tops, plane, likeness)

        advance(0.45, "peaks")
        above = np.where(plane.gaps, 0, plane.signal - ground.level)
        surface, segments = segmented(above)
        barred = helix.highest(flat_tops > 0, 1, plane.width2) | settings.is_level
        riders = skim(above, surface, segments, barred, plane, ground, likeness)
        advance(0.6, "riders")
        if riders.feet:
            whole = surface, segments
            surface, segments = segmented(above - riders.signal)
            if len(wrong := _wrongly_skimmed(surface, segments, riders, plane, ground)):
                riders = riders.without(wrong)
                surface, segments = segmented(above - riders.signal) if riders.feet else whole
        rest = above - riders.signal
        advance(0.8, "measuring")

        tops = apexes(rest, segments)
        # One noisy scan can reach the height; a peak also stands out after smoothing.
        is_peak = np.minimum(rest, 2 * surface).ravel()[tops] >= settings.snr * ground.noise.ravel()[tops]
        segments = renumbered(segments, np.flatnonzero(is_peak) + 1)
        segments.flat[Shapes.of(segments, surface).beyond_feet(surface / ground.noise)] = 0
        return cls(plane, ground, flat_tops, riders, rest, segments)


def _wrongly_skimmed(surface: Floats, segments: Ints, riders: Riders, plane: Plane, ground: Ground) -> Ints:
    """Give the numbers of the riders whose skim must be undone. `segments` are those of the signal without the
    riders.

    A skim can cut the top off a peak that stands alone. What it leaves is then a segment with its maximum right
    under the rider. A real parent can have its maximum there by chance, but starts earlier than the rider does.

    A skim is also undone where the parent is a usual peak of like size. The valley between the two divides those
    better.
    """
    tops, shapes, scans = apexes(surface, segments), Shapes.of(segments, surface), segments.shape[1]
    reach1, reach2 = (int(np.ceil(0.4 * width)) for width in (plane.width1, plane.width2))
    around = np.add.outer(scans * np.arange(-reach1, reach1 + 1), np.arange(-reach2, reach2 + 1)).ravel()
    peaks = np.append([0], apexes(riders.signal, riders.labels))
    heights = riders.signal.ravel()[peaks] * (np.arange(len(peaks)) > 0)
    near = riders.labels.take(tops[:, None] + around, mode="clip")
    rider = near[np.arange(len(tops)), heights[near].argmax(axis=1)]

    segment, height = shapes.segment[shapes.in_body], surface.ravel()[tops]
    m, n = helix.apart(shapes.pixels[shapes.in_body] - peaks[rider][segment], scans)
    lead = np.maximum(-m / plane.width1, -n / plane.widths[1])

    def share_before(widths: float) -> Floats:
        return np.asarray(
            np.bincount(segment, lead > widths, len(tops)) / np.bincount(segment, minlength=len(tops))
        )

    widths = np.array([[plane.width1], [plane.widths[1]]])
    is_broad = (shapes.lengths > _BROAD * widths).all(axis=0)
    is_foreign = (share_before(_NEAR) > _SHARE_NEAR) & (
        height < np.where(is_broad, _LOW_BROAD_REMNANT, _LOW_REMNANT) * heights[rider]
    )
    is_foreign |= share_before(_FAR) > _SHARE_FAR
    is_clear = height > _REMNANT_SNR * ground.noise.ravel()[tops]
    # Among peaks of like size, a skim only moves volume from one to the next. The valley parts those better.
    under = segments.ravel()[peaks[1:]]
    is_peer = np.append(False, is_clear & (shapes.lengths < _LONG * widths).all(axis=0))[under]
    is_beside = (np.abs(helix.apart(peaks[1:] - np.append([0], tops)[under], scans)) < _BESIDE * widths).all(
        axis=0
    )
    is_peer &= np.append([0], height)[under] < np.where(is_beside, _PARENT, _FAR_PARENT) * heights[1:]
    return np.union1d(rider[(rider > 0) & ~is_foreign & is_clear], np.flatnonzero(is_peer) + 1)
