"""How well a cluster of ions fits the isotopes of some atoms of chlorine, bromine, sulfur or silicon.

Nearly every spectrum has two ions in the ratio of one chlorine, such as m/z 55 and 57. So a cluster is judged as a chemist
would judge it: by its ratios, and by how clearly it stands out. Each doubt is the logarithm of 1 plus a measure over its
scale, times a weight. The scales and the weights were fitted to half of MassBank's spectra.
The figures are in docs/exact-mass.md.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.errors import DataError
from clic_common.spectra.formulas import formula_of
from clic_common.spectra.ions import Ions, Neighbours

_ELEMENTS = ("Cl", "Br", "S", "Si")
_HALOGENS = ("Cl", "Br")
_MOST_ATOMS = 20
_WEAKEST = 0.004
"""The largest ion of a cluster has at least this share of the base peak."""
_RATIO_LEEWAY = 1.8
"""A cluster whose two largest ions are off by more than this factor is not tried."""
_CARBON_13 = 0.011
"""What each carbon adds to the next mass."""
_EXACT_SPACING = 0.9988
"""Half the distance between the isotopes of these elements."""
_EXACT_REACH = 0.007
"""With exact masses, a member lies so near its place. That takes in 13C, and leaves out two more hydrogens."""
_RATIO_ERROR = 0.12
"""The share by which a member's height is usually off."""
_LEAST_ERROR = 0.005
"""That error is at least this share of the largest member."""
_THRESHOLDS = ((0.15, 2), (0.35, 3))
"""A cluster without any 13C is so weak that the detector's threshold has eaten into it. Each member may then have lost
the first share of the largest, if the cluster has the second number of members."""
_THRESHOLD_DOUBT = 0.3
"""What that assumption costs."""
_HALF_DOUBT = 1.7
"""With so much doubt, the score is 500."""


@dataclass(frozen=True)
class _Doubt:
    scale: float
    weight: float

    def of(self, measure: Floats) -> Floats:
        return np.asarray(self.weight * np.log1p(measure / self.scale))


_BETWEEN = _Doubt(0.37, 0.65)
"""Of the squares of what lies between the members, beyond 13C, over the squares of the members."""
_TWO_BELOW = _Doubt(0.12, 0.95)
"""Of the ion 2 below the cluster, over its largest member. It suggests a series that loses hydrogen."""
_CROWD = _Doubt(2.6, 0.28)
"""Of the other ions within 12 of the cluster, over the cluster."""
_HEAVIER = _Doubt(1.0, 0.5)
"""Of all the heavier ions, over the largest member. Hydrocarbon fragments fill the lower part of a spectrum."""
_FAINT = _Doubt(40, 0.55)
"""Of the base peak over the largest member."""
_LIGHT = _Doubt(1 / 57**4, 1.6)
"""Of the cluster's m/z to the power of -4."""
_NO_LOSS = _Doubt(6.5, 0.3)
"""For a halogen: of the largest member over the ion with one such atom less or more, if the spectrum has other ions."""
_LEAST_LOSS = 0.02
"""That ion counts as at least this share of the member."""


@dataclass(frozen=True, eq=False)
class Pattern:
    heights: Floats
    """At each whole step of mass from the lightest isotopes on, with a top of 1."""
    mass: float
    """Of the lightest isotopes."""
    losses: tuple[float, ...]
    """The mass of each kind of halogen atom in it."""


@lru_cache(maxsize=256)
def pattern_of(text: str) -> Pattern:
    atoms = formula_of(text).atoms
    if any(each.symbol not in _ELEMENTS for each in atoms) or sum(each.count for each in atoms) > _MOST_ATOMS:
        raise DataError(
            f'a pattern of isotopes has up to {_MOST_ATOMS} atoms of Cl, Br, S or Si, and "{text[:40]}" has not'
        )
    heights = np.ones(1)
    for each in atoms:
        one = np.bincount(
            [round(x.mass - each.mass) for x in each.isotopes], [x.abundance for x in each.isotopes]
        )
        heights = np.convolve(heights, np.polynomial.polynomial.polypow(one, each.count, _MOST_ATOMS))
    losses = tuple(each.mass for each in atoms if each.symbol in _HALOGENS)
    return Pattern(heights / heights.max(), sum(each.count * each.mass for each in atoms), losses)


def isotope_scores(ions: Ions, pattern: Pattern, is_exact: bool) -> Floats:
    """From 0 to 999, for the best cluster of each spectrum. Unless they are exact, the masses must be whole."""
    spacing, reach = (_EXACT_SPACING, _EXACT_REACH) if is_exact else (1.0, 0.4)
    heights, rows, mz = pattern.heights, ions.rows, ions.mz.astype(float)
    near, top = Neighbours(ions, ions.intensity.clip(0)), int(heights.argmax())
    second = 2 * int(np.argsort(heights[::2])[-2])
    tops = np.flatnonzero((ions.intensity > _WEAKEST * ions.largest[rows]) & (mz - top > pattern.mass - 0.5))
    height = near.around(rows[tops], mz[tops], reach)
    ratio = near.around(rows[tops], mz[tops] + (second - top) * spacing, reach) / height / heights[second]
    is_tried = (ratio > 1 / _RATIO_LEEWAY) & (ratio < _RATIO_LEEWAY)
    rows, start, height = rows[tops[is_tried]], mz[tops[is_tried]] - top * spacing, height[is_tried]

    def at(shifts: Floats | Ints, reach: float = reach) -> Floats:
        return np.asarray(near.around(rows[:, None], start[:, None] + shifts, reach) / height[:, None])

    cluster = at(spacing * np.arange(len(heights) + 2))
    doubt = _misfit(cluster, heights, carbons := (start - pattern.mass) / 12)
    is_thin, members = cluster[:, top + 1] < _CARBON_13, np.count_nonzero(cluster[:, ::2], axis=1)
    for lost, fewest in _THRESHOLDS if pattern.losses and is_thin.any() else ():
        thinned = _misfit(cluster, (heights - lost).clip(0) / (1 - lost), carbons) + _THRESHOLD_DOUBT
        doubt = np.where(is_thin & (members >= fewest), np.minimum(doubt, thinned), doubt)
    doubt += _TWO_BELOW.of(at(np.array([-2 * spacing]))[:, 0])
    doubt += _CROWD.of((at(np.array([top]), 12.4)[:, 0] / cluster.sum(axis=1) - 1).clip(0))
    highest = mz.max(initial=0)
    doubt += _HEAVIER.of(at(np.array([len(heights) + 1.6 + highest / 2]), highest / 2)[:, 0])
    doubt += _FAINT.of((ions.largest[rows] / height - 1).clip(0)) + _LIGHT.of(start**-4.0)
    if pattern.losses:
        shifts = np.outer([-1, 1], np.add.outer(pattern.losses, [0, 1.0078]).ravel()).ravel()
        fragments = (ions.sums(ions.intensity.clip(0))[rows] / height - cluster.sum(axis=1)).clip(0, 1)
        doubt += _NO_LOSS.of(fragments / (at(shifts).max(axis=1) + _LEAST_LOSS))
    scores = np.zeros(len(ions))
    np.maximum.at(scores, rows, np.rint(999 * 0.5 ** (doubt / _HALF_DOUBT) ** 2))
    return scores


def _misfit(clusters: Floats, heights: Floats, most_carbons: Floats) -> Floats:
    """The doubt from each cluster's ratios. Its share of 13C is read from the cluster, as far as its mass allows."""
    pure, top = np.append(heights, [0, 0]), int(heights.argmax())
    first = int(np.argmax(heights > 0.2))
    carbon = clusters[:, first + 1] / clusters[:, first].clip(1e-9) - pure[first + 1] / pure[first]
    carbon = carbon.clip(0, _CARBON_13 * (most_carbons.clip(0) + 2))[:, None]
    expected = pure + carbon * np.roll(pure, 1) + carbon**2 / 2 * np.roll(pure, 2)
    expected /= expected[:, [top]]
    members, squares = expected[:, ::2], (expected[:, ::2] ** 2).sum(axis=1, keepdims=True)
    rest = clusters - expected * (clusters[:, ::2] * members).sum(axis=1, keepdims=True) / squares
    variances = _RATIO_ERROR**2 * (expected**2 + (squares - 1) / 2) + _LEAST_ERROR**2
    # Ions between the members may come from a loss of hydrogen, but those of 29Si must be there.
    errors = np.where(np.arange(len(pure)) % 2, np.minimum(rest, 0) * (pure > 0.02), rest) ** 2 / variances
    between = (rest[:, 1::2].clip(0) ** 2).sum(axis=1) / squares[:, 0]
    return np.asarray(
        np.log1p(errors.sum(axis=1) / max((heights[::2] > 0.05).sum(), 2)) + _BETWEEN.of(between)
    )
