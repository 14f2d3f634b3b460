"""Following the drift that a model leaves, out to the peaks beyond its anchors."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from clic_common.arrays import Floats
from gcxgc.model import flags
from gcxgc.model.run import Run, blobs_of
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.constellation import Constellations, likeness, prominent
from gcxgc.registration.drift import forecast
from gcxgc.registration.fit import Fit, typical_error
from gcxgc.registration.frames import Frame, frame_of, period_of
from gcxgc.registration.growth import grown, paired_anew

_MOST_PEAKS = 1200
"""So many of the largest peaks of each run take part."""
_ROUNDS = 12
"""The most rounds of growth. Each reaches a little further beyond the pairs so far."""
_LEEWAY = 0.1
"""The drift that a model leaves, as a share of what runs can have before any fit."""
_CLEAR_GAIN = 1.1
"""Named anchors may cover a part of the run alone, so beyond them a full drift is tried too. It must raise the
evidence by this factor, since among dense peaks it finds some pairs by chance.
"""
_FEWEST_PAIRS = 30
"""Fewer pairs tell no more of the drift than the model does."""


@dataclass(frozen=True, eq=False)
class _Corrected:
    """A model's transform, and after it a smooth correction."""

    fitted: Fit
    sky: Constellations
    frame: Frame
    weights: Floats

    def __call__(self, times: Floats) -> Floats:
        moved = self.fitted.transform(times)
        # Beyond the peaks nothing is known, so the correction stays what it is at the last of them.
        places = self.frame.to_square(moved).clip(
            self.sky.reference.min(axis=0), self.sky.reference.max(axis=0)
        )
        shifts = np.einsum("dpf,df->pd", self.sky.features_at(places), self.weights)
        return np.asarray(moved + shifts * self.frame.square)


def refined(fitted: Fit, analyzed: Run, reference: Run) -> Fit:
    """Grow the match from the fit's anchors, and correct the fit by the drift that all the pairs show.

    Named anchors often end long before the run does, and a polynomial misses a bend where the oven stops rising.
    """
    frame = frame_of(analyzed)
    one, other = (
        blobs.where(~flags.has_any(blobs.flags, flags.STREAK))
        for blobs in (blobs_of(analyzed, "align"), blobs_of(reference, "align"))
    )
    if frame.is_flat or min(len(one), len(other)) < _FEWEST_PAIRS:
        return fitted
    rows, others = prominent(one, _MOST_PEAKS), prominent(other, _MOST_PEAKS)
    times, anchors = other.times[others], fitted.anchors[fitted.kept]
    odds = likeness(one, other, rows, others)
    sky = Constellations.of(one.times[rows], fitted.transform(times), odds, frame, period_of(analyzed))
    sky = replace(sky, leeway=_LEEWAY)
    apart, seeds = map(np.asarray, KDTree(times).query(anchors.reference))
    shifts = (anchors.analyzed - fitted.transform(anchors.reference)) / frame.square
    if not (is_peak := apart == 0).any():
        return fitted
    found = grown(sky, paired_anew(sky, seeds[is_peak], shifts[is_peak], sky.blur), _ROUNDS)
    if anchors.kind != "automatic":
        loose = replace(sky, leeway=1)
        other_way = grown(loose, paired_anew(loose, seeds[is_peak], shifts[is_peak], sky.blur), _ROUNDS)
        sky, found = (loose, other_way) if other_way.evidence > _CLEAR_GAIN * found.evidence else (sky, found)
    if found.evidence <= 0 or len(found.rows) < max(_FEWEST_PAIRS, is_peak.sum() / 2):
        return fitted
    shifts = sky.analyzed[found.places] - sky.reference[found.rows]
    drift = forecast(sky.features, found.rows, shifts, found.scatter)
    errors = (drift.shift[found.rows] - shifts) * frame.square
    return replace(
        fitted,
        transform=_Corrected(fitted, replace(sky, odds=np.zeros((0, 0))), frame, drift.weights),
        anchors=Anchors(frame.from_square(sky.analyzed[found.places]), times[found.rows]),
        kept=np.ones(len(errors), bool),
        errors=errors,
        typical_error=typical_error(errors),
    )
