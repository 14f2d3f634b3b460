"""Matching two sets of peaks one to one, by all the evidence that there is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import SAME
from gcxgc.matching.evidence import identity_odds
from gcxgc.matching.nearness import closeness, likeliest, neighbours
from gcxgc.matching.peaks import Peaks

_FIRST_SCATTER = 0.3
"""The standard deviation of a compound's place until the pairs tell it, as a share of the tolerance."""
_ENOUGH_FOR_SCATTER = 15
"""So many pairs tell that standard deviation."""
_LOCAL_PAIRS = 41
"""The local error is that of so many pairs, which are next to one another in the first dimension."""
_CROWD = 2.5
"""In tolerances: how far around a peak its neighbours are counted, to tell how likely a chance meeting is."""
_MOST_FOR_COMMON = 2.0
"""The most log odds that a compound gains over a stray peak for being in many runs."""
_STREAK_REACH = 3
"""In tolerances. Streaks are few, and come where the modulator does not yet trap, which is before the first anchor."""
_WRAP_ERROR = 0.25
"""The standard deviation of a wrapped peak's further drift, as a share of it. That drift is an extrapolation."""
_WRAPPED = 0.1
"""The share of the peaks that is expected to have stayed on the second column for more than a period."""
_BELIEF_ROUNDS = 8
"""Enough for the probabilities of a crowd of rivals to settle."""


@dataclass(frozen=True, eq=False)
class Limits:
    """How near two peaks of one compound lie, in minutes and seconds."""

    tolerance: Floats
    """No match lies further apart, unless the user named it or it wraps round."""
    jitter: Floats
    """How far the highest pixel of a peak moves from run to run, however good the registration is."""
    period_s: float | None
    is_users: bool = False
    """Whether the user gave the tolerance. Then every pair within it may match, even if chance explains it."""


@dataclass(frozen=True, eq=False)
class Links:
    """Pairs of rows of two sets."""

    rows: Ints
    others: Ints
    offset: Floats
    """How far the first lies from the second, the short way round the seam."""
    wraps: Bools
    """Whether the compound is taken to have stayed on the second column for more than a period."""
    probability: Floats
    """That the two are one compound, and neither belongs to a rival or is alone."""


def match(one: Peaks, other: Peaks, limits: Limits, taken: Ints | None = None) -> Links:
    """Pair the peaks or compounds of two sets. The rows `taken` of the other set are not available.

    A name that the user gave is binding: its two peaks match wherever they lie, and two such names never match.

    Any other pair within the tolerance has odds of being one compound. They are the density of its offset, given the
    local error, over the density of peaks that have no partner there, times the odds from `identity_odds`. The pairs
    with the highest joint odds are chosen, and none that chance explains better. A first round estimates the error and
    the share of lone peaks, and a second one decides.
    """
    bound, bound_others = _namesakes(one, other)
    rows, others, offset, wraps = _candidates(one, other, limits)
    is_free = ~np.isin(rows, bound) & ~np.isin(
        others, np.append(bound_others, [] if taken is None else taken)
    )
    is_free &= (one.binding[rows] < 0) | (other.binding[others] < 0)
    rows, others, offset, wraps = rows[is_free], others[is_free], offset[is_free], wraps[is_free]

    axes = slice(2 if one.times[:, 1].any() or other.times[:, 1].any() else 1)
    breadth = np.maximum(np.maximum(one.breadth[rows], other.breadth[others]), 1)[:, None]
    wrap_s = np.abs(one.wrap_s[rows] - other.wrap_s[others]) * wraps
    prior = np.where(wraps, _WRAPPED, 1) / _crowding(one, other, limits, axes)[rows]
    weight = np.sqrt(one.count[rows] * other.count[others])
    prior *= np.minimum(weight**2, np.exp(_MOST_FOR_COMMON))

    def by_place(scatter: Floats, shared: float) -> Floats:
        variance = (
            np.maximum(scatter, breadth * limits.jitter / 2) ** 2
            + np.outer(_WRAP_ERROR * wrap_s, [0, 1]) ** 2
        )
        lone = (len(one) - shared + 1) * (len(other) - shared + 1)
        return np.asarray(closeness(offset[:, axes], variance[:, axes]) * prior * (shared + 1) / lone)

    scatter = np.tile(_FIRST_SCATTER * limits.tolerance, (len(rows), 1))
    odds = by_place(scatter, min(len(one), len(other)) / 2)
    identity = np.exp(identity_odds(one, other, rows, others, _probability(rows, others, odds) > 0.5))
    first = likeliest(rows, others, np.log(np.maximum(odds * identity, 1)) * weight)
    if len(first) >= _ENOUGH_FOR_SCATTER:
        scatter = _local_scatter(one.times[rows, 0], np.abs(offset) / breadth, first)
    odds = by_place(scatter, len(first)) * identity
    chosen = likeliest(rows, others, np.log(odds + 1 if limits.is_users else np.maximum(odds, 1)) * weight)
    return Links(
        np.append(rows[chosen], bound),
        np.append(others[chosen], bound_others),
        np.vstack(
            [offset[chosen], _short_way(one.times[bound] - other.times[bound_others], limits.period_s)]
        ),
        np.append(wraps[chosen], np.zeros(len(bound), bool)),
        np.append(_probability(rows, others, odds)[chosen], np.ones(len(bound))),
    )


def _namesakes(one: Peaks, other: Peaks) -> tuple[Ints, Ints]:
    names, rows, others = np.intersect1d(one.binding, other.binding, return_indices=True)
    return rows[names >= 0], others[names >= 0]


def _short_way(offset: Floats, period_s: float | None) -> Floats:
    return (
        offset
        if period_s is None
        else offset + np.rint(offset[:, 1:] / period_s) * [period_s / 60, -period_s]
    )


def _candidates(one: Peaks, other: Peaks, limits: Limits) -> tuple[Ints, Ints, Floats, Bools]:
    """The pairs within the tolerance, with their offsets and with whether they are taken to wrap round.

    Two kinds of peak may lie further from a partner with the same spectrum. A streak has no second time to speak of.
    And a compound that stays on the second column for more than a period drifts by its true retention time, which the
    image does not show, so each peak is also tried where that would put it.
    """
    rows, others, offset = neighbours(one.times, other.times, limits.tolerance, limits.period_s)
    found = [(rows, others, offset, np.zeros(len(rows), bool))]
    if limits.is_users or not (one.vectors.has_ions and other.vectors.has_ions):
        return found[0]

    def add(ones: Ints, twos: Ints, apart: Floats, wraps: bool) -> None:
        is_new = ~np.isin(
            ones * len(other) + twos, np.concatenate([each[0] * len(other) + each[1] for each in found])
        )
        is_new[is_new] = one.cosines(other, ones[is_new], twos[is_new]) >= SAME
        found.append((ones[is_new], twos[is_new], apart[is_new], np.full(is_new.sum(), wraps)))

    streaks = [np.flatnonzero(each.is_streak) for each in (one, other)]
    moments = [each.times[at] @ [[1, 0], [1 / 60, 0]] for each, at in zip((one, other), streaks, strict=True)]
    ones, twos, apart = neighbours(moments[0], moments[1], _STREAK_REACH * limits.tolerance, None)
    add(streaks[0][ones], streaks[1][twos], apart, False)
    if (furthest_s := max(np.abs(each.wrap_s).max(initial=0) for each in (one, other))) > limits.jitter[1]:
        moved = [each.times + np.outer(each.wrap_s, [0, 1]) for each in (one, other)]
        reach = limits.tolerance + np.array([0, 2 * _WRAP_ERROR * furthest_s])
        add(*neighbours(moved[0], moved[1], reach, limits.period_s), True)
    rows, others, offset, wraps = map(np.concatenate, zip(*found, strict=True))
    return rows, others, offset, wraps


def _crowding(one: Peaks, other: Peaks, limits: Limits, axes: slice) -> Floats:
    """At each peak of the first set, the share of all the peaks that lies in a unit of area."""
    window = (_CROWD * limits.tolerance)[axes]
    places = np.vstack([one.times, other.times])[:, axes] / window
    nearby = KDTree(places).query_ball_point(places[: len(one)], 1, p=np.inf, return_length=True)
    # The peak and its partner would be there in any case.
    return np.asarray(
        np.maximum(nearby - 2, 0.5) / max(len(places), 2 * _ENOUGH_FOR_SCATTER) / (2 * window).prod()
    )


def _local_scatter(rt1_min: Floats, distance: Floats, pairs: Ints) -> Floats:
    """For each candidate, the standard deviation of the offsets of these pairs: the mean of that nearby and overall."""
    pairs = pairs[np.argsort(rt1_min[pairs], kind="stable")]
    distances = pd.DataFrame(distance[pairs])
    # Of a normal distribution, 68 % lie within one standard deviation.
    local = distances.rolling(_LOCAL_PAIRS, min_periods=1, center=True).quantile(0.68)
    mixed = ((local + distances.quantile(0.68)) / 2).to_numpy()
    return np.column_stack([np.interp(rt1_min, rt1_min[pairs], each) for each in mixed.T])


def _probability(rows: Ints, others: Ints, odds: Floats) -> Floats:
    """The probability of each pair among all the ways to match one to one, by belief propagation.

    A rival counts only as far as it is not needed by another peak.
    """
    is_free = np.ones(len(odds))
    for _ in range(_BELIEF_ROUNDS):
        claim = odds / _rest(rows, odds * is_free)
        is_free = 1 / _rest(others, claim)
    return np.asarray(odds * is_free / (_rest(rows, odds * is_free) + odds * is_free))


def _rest(peak: Ints, odds: Floats) -> Floats:
    """For each pair, the odds that its peak is alone or has another partner."""
    return np.asarray(1 + (np.bincount(peak, odds)[peak] - odds).clip(0))
