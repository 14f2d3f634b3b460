"""Finding anchors without names in runs of one dimension, from the spacing, the sizes and the spectra of the peaks."""

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.constellation import LARGEST_SHIFT, likeness, prominent
from gcxgc.registration.frames import Frame

_SEARCHED = 120
"""So many of the largest peaks of each run take part."""
_FEWEST = 3
"""Any two pairs fit a shift and a stretch, so it takes three to show a pattern."""
_BLUR = 0.002
"""How far a peak may lie from where a straight drift puts it, as a share of the run."""
_STRETCHES = np.arange(-0.15, 0.151, _BLUR)
_LIKELY = (0.05, 0.05)
"""The shift and the stretch that are each e times less likely than none. In an alkane ladder, only that tells
a small drift from one of a whole carbon number."""
_DECOYS = 5
"""The search is repeated on so many shaken copies, to tell what chance finds."""
_SHAKE = 0.05
"""How far their peaks are moved, as a share of the run."""
_LEAD = 4.0
"""The log odds by which the match must beat them all."""
_LEAST_ODDS = 0.3
"""Of a pair against no partner at all."""


def sequence_anchors(analyzed: BlobSet, reference: BlobSet, frame: Frame, seed: int) -> Anchors:
    """Find anchors in runs of one dimension, or raise a DataError that says why they do not match.

    Every shift and stretch on a grid is scored by how near it brings the peaks to likely partners. The best is
    refined by a parabola, and must beat what the same search finds in shaken copies.
    """
    if (fewest := min(len(analyzed), len(reference))) < _FEWEST:
        raise DataError(f"too few anchors: one run has only {fewest} peaks, and a pattern needs {_FEWEST}")
    rows, others = prominent(analyzed, _SEARCHED), prominent(reference, _SEARCHED)
    fixed, moving = (
        frame.to_square(times)[:, 0] - 0.5 for times in (analyzed.times[rows], reference.times[others])
    )
    odds, blur = likeness(analyzed, reference, rows, others), max(_BLUR, frame.pixel[0] / frame.square[0])
    # Against chance, a partner counts for less where the peaks are dense.
    density = (np.abs(fixed[:, None] - fixed) < _SHAKE).sum(axis=1) / (2 * _SHAKE)
    odds = odds / (density * np.sqrt(2 * np.pi) * blur)

    evidence, expected = _straight_drift(fixed, moving, odds, blur)
    rng = np.random.default_rng(seed)
    shaken = (moving + rng.uniform(-_SHAKE, _SHAKE, len(moving)) for _ in range(_DECOYS))
    chance = max(_straight_drift(fixed, decoy, odds, blur)[0] for decoy in shaken)
    ones, twos = _paired(fixed, expected, odds, blur)
    for _ in range(6 if len(ones) > 2 * _FEWEST else 0):
        # A parabola reaches the peaks at the ends, which the straight line missed.
        expected = np.polynomial.Polynomial.fit(moving[twos], fixed[ones], 2)(moving)
        ones, twos = _paired(fixed, expected, odds, 1.5 * blur)
    if len(ones) < _FEWEST or evidence < chance + min(_LEAD, 0.2 * fewest):
        raise DataError(
            f"the runs have no pattern of peaks in common: the best match, of {len(ones)} peaks, is hardly better "
            "than chance. Are they of the same method and kind of sample? If so, give anchors, with 0 for the second times"
        )
    return Anchors(analyzed.times[rows[ones]], reference.times[others[twos]])


def _straight_drift(fixed: Floats, moving: Floats, odds: Floats, blur: float) -> tuple[float, Floats]:
    """The log odds of the likeliest shift and stretch, and where it puts the moving peaks."""
    shifts = np.arange(-LARGEST_SHIFT, LARGEST_SHIFT, blur / 2)
    places = np.arange(-1.2, 1.2, blur / 4)
    gain = np.log(0.5 + 0.5 * odds @ np.exp(-0.5 * ((places - fixed[:, None]) / blur) ** 2))
    scores = np.zeros((len(_STRETCHES), len(shifts)))
    for own, at in zip(gain, moving, strict=True):
        scores += own.take(
            ((at * (1 + _STRETCHES[:, None]) + shifts + 1.2) * 4 / blur + 0.5).astype(int), mode="clip"
        )
    scores -= np.abs(shifts) / _LIKELY[0] + np.abs(_STRETCHES[:, None]) / _LIKELY[1]
    stretch, shift = np.unravel_index(scores.argmax(), scores.shape)
    return float(scores.max()), moving * (1 + _STRETCHES[stretch]) + shifts[shift]


def _paired(fixed: Floats, expected: Floats, odds: Floats, blur: float) -> tuple[Ints, Ints]:
    """The peaks that are each other's likeliest partner, and likelier than none."""
    odds = odds * np.exp(-0.5 * ((fixed - expected[:, None]) / blur) ** 2)
    ones, twos = odds.argmax(axis=1), np.arange(len(expected))
    is_sure = (odds.argmax(axis=0)[ones] == twos) & (odds[twos, ones] > _LEAST_ODDS)
    return ones[is_sure], twos[is_sure]
