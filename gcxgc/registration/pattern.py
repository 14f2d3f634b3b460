"""Finding anchors without names, from the pattern of the peaks and from their spectra.

A few pairs whose neighbourhoods look alike serve as seeds. From each, the match grows.
The growth with the most evidence wins, if it has far more than the same search finds in shaken copies.
"""

from dataclasses import replace

import numpy as np

from clic_common.arrays import Bools, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, warn
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.constellation import Constellations, likeness, prominent
from gcxgc.registration.frames import Frame
from gcxgc.registration.growth import FEWEST, Growth, grown, paired_anew

_SEARCHED = 350
"""So many of the largest peaks of each run take part in the search."""
_REFINED = 1200
"""So many take part in the last rounds."""
_SEEDS = 12
"""How many first pairs are tried."""
_MOST_ANCHORS = 300
"""More anchors make a fit no better, and its cross-validation slower."""
_SHAKE = np.array([0.04, 0.05])
"""How far a decoy's peaks are moved: the pattern is lost, but each class stays about where it is."""
_BROAD = 3.0
"""A peak is broad if its volume over its height is this many times that of the usual anchor."""
_BROADER = 1.3
"""It is no anchor if it is also this many times as broad as its partner."""
_WEAK_LEAD = 1.5
"""A smaller lead over chance gets a warning. Unrelated runs reach 1."""
_CLEAR_LEAD = 2.5
"""A larger lead needs no second shaken copy to confirm it."""

_WEAK = WarningKind(
    "weak-pattern",
    "The runs' patterns of peaks agree better than those of unrelated runs do, but not by much. The anchors come from "
    "the peaks that they share.",
    "Look at the plot of the registration. If the runs share few compounds, give anchors.",
)


def _search(sky: Constellations) -> Growth:
    growths = [Growth(np.array([row]), np.array([place]), sky.blur) for row, place in sky.seeds(_SEEDS)]
    for rounds, survivors in ((6, 4), (10, 2), (25, 1)):
        growths = sorted((grown(sky, each, rounds) for each in growths), key=lambda each: -each.evidence)[
            :survivors
        ]
    return growths[0] if growths else Growth(np.zeros(0, int), np.zeros(0, int), sky.blur)


def _lead_over_chance(sky: Constellations, evidence: float, seed: int) -> float:
    """1 is the most that unrelated runs of one kind of sample reach."""
    rng, lead = np.random.default_rng(seed), np.inf
    for _ in range(2):
        chance = _search(
            replace(sky, reference=sky.reference + rng.uniform(-1, 1, sky.reference.shape) * _SHAKE)
        ).evidence
        if (lead := min(lead, (evidence - chance) / (18 + max(0.7 * chance, -0.4 * chance)))) > _CLEAR_LEAD:
            break
    return float(lead)


def pattern_anchors(
    analyzed: BlobSet, reference: BlobSet, frame: Frame, period_s: float | None, seed: int
) -> Anchors:
    """Find anchors from the pattern of the largest peaks, or raise a DataError that says why the runs do not match.

    1. Seeds are pairs of peaks whose neighbours have partners under the same shift.
    2. Each seed grows: its pairs predict a smooth drift, and peaks are paired where one partner is much likelier
       than chance.
    3. The growth with the highest likelihood wins, if it clearly beats what the same search finds when one run's
       peaks are shaken at random.

    Shifts of up to 35 % of the run and half a period are found.
    """
    if (fewest := min(len(analyzed), len(reference))) < FEWEST:
        raise DataError(f"too few anchors: one run has only {fewest} peaks, and a pattern needs {FEWEST}")

    def constellations(most: int) -> tuple[Constellations, Ints, Ints]:
        rows, others = prominent(analyzed, most), prominent(reference, most)
        odds = likeness(analyzed, reference, rows, others)
        return (
            Constellations.of(analyzed.times[rows], reference.times[others], odds, frame, period_s),
            rows,
            others,
        )

    sky, rows, others = constellations(_SEARCHED)
    found = _search(sky)
    lead = _lead_over_chance(sky, found.evidence, seed)
    if len(found.rows) >= FEWEST and 1 <= lead < _WEAK_LEAD:
        warn(_WEAK, "the runs' patterns agree only weakly: look at the plot of the registration")
    if len(found.rows) < FEWEST or lead < 1:
        raise DataError(
            f"the runs have no pattern of peaks in common: the best match, of {len(found.rows)} peaks, is hardly "
            "better than chance. Are they of the same method and kind of sample? If so, give anchors"
        )
    if max(len(analyzed), len(reference)) > _SEARCHED:
        shifts = sky.analyzed[found.places] - sky.reference[found.rows]
        sky, rows, more = constellations(_REFINED)
        found = grown(
            sky, paired_anew(sky, np.searchsorted(more, others[found.rows]), shifts, found.scatter), 6
        )
        others = more
    is_alike = _alike_in_shape(analyzed, reference, rows[sky.peak[found.places]], others[found.rows])
    places, others = found.places[is_alike], others[found.rows[is_alike]]
    anchors = Anchors(frame.from_square(sky.analyzed[places]), reference.times[others])
    matched = np.isin(np.arange(len(reference)), others)
    return anchors[np.argsort(others)[prominent(reference.where(matched), _MOST_ANCHORS)]]


def _alike_in_shape(analyzed: BlobSet, reference: BlobSet, rows: Ints, others: Ints) -> Bools:
    """False for a broad peak that is much broader in one run. Its top moves with its shape, not with the drift alone."""
    if len(rows) < 4 * FEWEST:
        return np.ones(len(rows), bool)
    sizes = np.array(
        [
            (each.numbers("volume") / each.numbers("height").clip(1e-12))[at]
            for each, at in ((analyzed, rows), (reference, others))
        ]
    )
    if not (sizes > 0).all():
        return np.ones(len(rows), bool)
    sizes /= np.median(sizes, axis=1, keepdims=True)
    return np.asarray((sizes.max(axis=0) < _BROAD) | (sizes.max(axis=0) < _BROADER * sizes.min(axis=0)))
