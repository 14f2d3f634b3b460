"""Taking a signal apart into ground, riders and hills."""

from dataclasses import dataclass

import numpy as np

from clic_common.progress import advance
from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.spectra import Scans, paired_cosines
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.ground import Ground, estimate_ground
from gcxgc.processing.peaks.ground_spectra import scans_of
from gcxgc.processing.peaks.hills import find_hills
from gcxgc.processing.peaks.riders import Riders, skim
from gcxgc.processing.peaks.saturation import plateaus
from gcxgc.processing.peaks.settings import Settings
from gcxgc.processing.peaks.shapes import Shapes
from gcxgc.processing.peaks.watershed import apexes, renumbered

_FAR, _NEAR = 4.0, 1.0
"""In peak widths before a top: where no peak has begun, and where a peak that does not front has not."""
_BROAD, _LONG = 3.5, 4.5
"""In peak widths: a body that is no usual peak's feet in both dimensions, and no usual peak in one."""
_BESIDE = 3.0
"""In peak widths: how near the top of a peer is."""
_PARENT = 10
"""A usual peak has riders only if it is this many times as high: the rule of thumb of integrators."""
_FAR_PARENT = 2
"""The same for a rider further off, on its tail."""
_LOW = (0.3, 1.5)
"""How high that may be against its rider: of the usual width, and broad."""
_REMNANT_SNR = 4
"""A skim is undone if it leaves a remnant of this many times the noise. Less is rough ground."""
_SHARE_NEAR, _SHARE_FAR = 0.25, 0.1
"""A hill is foreign to its rider if these shares of its pixels lie that near and that far before it."""


@dataclass(frozen=True, eq=False)
class Relief:
    """Each array is shaped as the canvas."""

    canvas: Canvas
    ground: Ground
    plateaus: Ints
    riders: Riders
    rest: Floats
    """What is neither ground nor a rider's."""
    hills: Ints
    """The hills of the rest that are peaks. They reach under their riders."""

    @classmethod
    def of(cls, canvas: Canvas, spectra: Scans | None, settings: Settings) -> "Relief":
        advance(0.05, "the ground")
        flat_tops = plateaus(canvas)
        ground = estimate_ground(canvas, flat_tops > 0)

        def likeness(ones: Ints, others: Ints) -> Floats:
            if spectra is None:
                return np.full(len(ones), np.nan)
            return paired_cosines(scans_of(spectra, canvas, ones), scans_of(spectra, canvas, others))

        def landscape(signal: Floats) -> tuple[Floats, Ints]:
            surface = helix.smoothed(signal, *settings.sigma)
            return surface, find_hills(surface, ground.noise, flat_tops, canvas, likeness)

        advance(0.45, "peaks")
        above = np.where(canvas.gaps, 0, canvas.signal - ground.level)
        surface, hills = landscape(above)
        riders = skim(
            above, surface, hills, helix.highest(flat_tops > 0, 1, canvas.width2), canvas, ground, likeness
        )
        advance(0.6, "riders")
        if riders.feet:
            whole = surface, hills
            surface, hills = landscape(above - riders.signal)
            if len(wrong := _cut_off(surface, hills, riders, canvas, ground)):
                riders = riders.without(wrong)
                surface, hills = landscape(above - riders.signal) if riders.feet else whole
        rest = above - riders.signal
        advance(0.8, "measuring")

        tops = apexes(rest, hills)
        # One noisy scan can reach the height; a peak also stands out after smoothing.
        is_peak = np.minimum(rest, 2 * surface).ravel()[tops] >= settings.snr * ground.noise.ravel()[tops]
        hills = renumbered(hills, np.flatnonzero(is_peak) + 1)
        hills.flat[Shapes.of(hills, surface).beyond_feet(surface / ground.noise)] = 0
        return cls(canvas, ground, flat_tops, riders, rest, hills)


def _cut_off(surface: Floats, hills: Ints, riders: Riders, canvas: Canvas, ground: Ground) -> Ints:
    """The riders that were skimmed off their own feet or their own tail, or off a peer.

    What the former leave is a hill with its top at the rider. Something else can have its top there by chance, but starts
    earlier: far earlier as a streak does, or a little if it is low.
    """
    tops, shapes, scans = apexes(surface, hills), Shapes.of(hills, surface), hills.shape[1]
    reach1, reach2 = (int(np.ceil(0.4 * width)) for width in (canvas.width1, canvas.width2))
    around = np.add.outer(scans * np.arange(-reach1, reach1 + 1), np.arange(-reach2, reach2 + 1)).ravel()
    peaks = np.append(0, apexes(riders.signal, riders.labels))
    heights = riders.signal.ravel()[peaks] * (np.arange(len(peaks)) > 0)
    near = riders.labels.take(tops[:, None] + around, mode="clip")
    rider = near[np.arange(len(tops)), heights[near].argmax(axis=1)]

    hill, height = shapes.hill[shapes.in_body], surface.ravel()[tops]
    m, n = helix.apart(shapes.pixels[shapes.in_body] - peaks[rider][hill], scans)
    lead = np.maximum(-m / canvas.width1, -n / canvas.widths[1])

    def share_before(widths: float) -> Floats:
        return np.asarray(
            np.bincount(hill, lead > widths, len(tops)) / np.bincount(hill, minlength=len(tops))
        )

    widths = np.array([[canvas.width1], [canvas.widths[1]]])
    is_broad = (shapes.lengths > _BROAD * widths).all(axis=0)
    is_foreign = (share_before(_NEAR) > _SHARE_NEAR) & (
        height < np.where(is_broad, _LOW[1], _LOW[0]) * heights[rider]
    )
    is_foreign |= share_before(_FAR) > _SHARE_FAR
    is_clear = height > _REMNANT_SNR * ground.noise.ravel()[tops]
    # Among peaks of like size, a skim only moves volume from one to the next. The valley parts those better.
    under = hills.ravel()[peaks[1:]]
    is_peer = np.append(False, is_clear & (shapes.lengths < _LONG * widths).all(axis=0))[under]
    is_beside = (np.abs(helix.apart(peaks[1:] - np.append(0, tops)[under], scans)) < _BESIDE * widths).all(
        axis=0
    )
    is_peer &= np.append(0, height)[under] < np.where(is_beside, _PARENT, _FAR_PARENT) * heights[1:]
    return np.union1d(rider[(rider > 0) & ~is_foreign & is_clear], np.flatnonzero(is_peer) + 1)
