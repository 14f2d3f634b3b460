"""Finding a template's entries among a run's blobs.

A template may list a few small peaks of a crowded run, so no neighbourhood of it looks like the run's. A beam search
takes its most telling entries in turn, and keeps the likeliest ways to pair them. Each way has its own forecast of
the drift, which narrows with each pair. The likeliest then grows to all the entries.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.special import logsumexp

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.matching.nearness import closeness, likeliest
from gcxgc.registration.constellation import Constellations
from gcxgc.registration.drift import forecast

_PRESENT = 0.7
"""The share of the entries that a run is expected to hold."""
_SEARCHED = 50
"""So many of the most telling entries take part in the beam search."""
_BEAM = 600
"""How many ways to pair them are kept at each step."""
_CANDIDATES = 400
"""How many blobs are tried for each entry."""
_DRIFTS = (0.015, 0.1, 0.6)
"""How much drift is tried, as shares of the most that registration allows."""
_LEAST_EVIDENCE = 1.0
_SURROUNDINGS = np.array([0.1, 0.02])
_CONSENSUS = 0.7
"""A pair is sure if the ways that agree on it hold this share of the likelihood."""
_ENOUGH_FOR_SCATTER = 15
"""So many sure pairs tell the scatter of a peak's place."""
_RIVAL_ODDS = 0.1
"""A free blob with higher odds than this makes a pair doubtful."""


@dataclass(frozen=True, eq=False)
class Placement:
    entries: Ints
    blobs: Ints
    is_doubtful: Bools
    """Whether it fits hardly better than chance, or than another blob that is still free."""


def _rarity(sky: Constellations) -> Floats:
    """(entries, blobs): the odds, over the density of the blobs around that would suit the entry as well.

    Homologues share a spectrum and a band, so within that band the spectrum says little.
    """
    count = sky.odds.shape[1]
    tree = KDTree(sky.analyzed[:count] / _SURROUNDINGS)
    ones, others = tree.query_pairs(1, output_type="ndarray").T
    around = csr_array((np.ones(len(ones), np.float32), (ones, others)), shape=(count, count))
    return np.asarray(sky.odds / (sky.odds @ (around + around.T) / (np.pi * _SURROUNDINGS.prod()) + count))


@dataclass(frozen=True, eq=False)
class _Search:
    sky: Constellations
    """Its reference is the template."""
    features: Floats
    rarity: Floats

    @cached_property
    def order(self) -> Ints:
        """The most telling entries, each next to one that came before it."""
        odds = self.sky.odds
        telling = (odds * np.log(odds + 1e-9)).mean(axis=1)
        chosen = np.argsort(-telling, kind="stable")[:_SEARCHED]
        places = self.sky.reference[chosen] * [1, 0.1]
        order, gaps = [0], np.full(len(chosen), np.inf)
        while len(order) < len(chosen):
            gaps = np.minimum(gaps, np.linalg.norm(places - places[order[-1]], axis=1))
            gaps[order] = np.inf
            order.append(int(gaps.argmin()))
        return chosen[order]

    def odds(self, entries: Ints, places: Ints) -> Floats:
        return np.asarray(self.rarity[entries, self.sky.peak[places]])

    def beam(self) -> tuple[float, Ints, Ints]:
        """The log odds against chance, and the entries and places that the likely pairings agree on."""
        sky, features = self.sky, self.features[:, self.order]
        covariance = (features @ features.transpose(0, 2, 1))[None]
        mean, score = np.zeros((1, 2, len(self.order))), np.zeros(1)
        paths = np.zeros((1, 0), np.int64)
        for entry in self.order:
            shifts, everywhere = sky.analyzed - sky.reference[entry], np.arange(len(sky.analyzed))
            variance = covariance[:, :, 0, 0] + sky.blur**2
            weight = np.exp(score - logsumexp(score))
            centre = weight @ mean[:, :, 0]
            spread = weight @ (variance + (mean[:, :, 0] - centre) ** 2)
            odds = self.odds(np.array(entry), everywhere)
            places = np.argsort(-odds * closeness(shifts - centre, spread), kind="stable")[:_CANDIDATES]
            gain = odds[places] * closeness(shifts[places] - mean[:, None, :, 0], variance[:, None])
            taken = np.zeros((len(paths), sky.odds.shape[1] + 1), bool)
            np.put_along_axis(taken, np.append(sky.peak, [-1])[paths], True, axis=1)
            # Each way has its own estimate of how many of the entries the run holds.
            present = ((paths >= 0).sum(axis=1, keepdims=True) + 4 * _PRESENT) / (paths.shape[1] + 4)
            gain = np.column_stack([gain * ~taken[:, sky.peak[places]] * present, 1 - present])
            scores = (score[:, None] + np.log(gain + 1e-300)).ravel()
            kept = np.argpartition(-scores, min(_BEAM, len(scores) - 1))[:_BEAM]
            kept = kept[scores[kept] > scores.max() - 25]
            parent, place = kept // gain.shape[1], np.append(places, [-1])[kept % gain.shape[1]]
            # A Kalman step. A pair that strays far moves the forecast less.
            miss, variance = shifts[place] - mean[parent, :, 0], variance[parent]
            variance = variance + sky.blur**2 * np.maximum(miss**2 / variance / 4 - 1, 0)
            link = covariance[parent, :, 1:, 0]
            pull = link / variance[..., None] * (place >= 0)[:, None, None]
            mean = mean[parent, :, 1:] + pull * miss[..., None]
            covariance = covariance[parent, :, 1:, 1:] - pull[..., None] * link[:, :, None]
            score, paths = scores[kept], np.column_stack([paths[parent], place])
        best, evidence = paths[score.argmax()], float(logsumexp(score))
        # Twin peaks at one place agree on the drift, whichever of them is meant.
        agree = (paths >= 0) & (np.abs(sky.analyzed[paths] - sky.analyzed[best]) <= 3 * sky.blur).all(axis=2)
        sure = (best >= 0) & (np.exp(score - evidence) @ agree > _CONSENSUS)
        return evidence, self.order[sure], best[sure]


def place(sky: Constellations, has_rule: Bools, tolerance: Floats) -> Placement | None:
    """None if the template fits no better than chance. `tolerance` is in the unit square, and NaN where not given."""
    rarity = _rarity(sky)
    searches = [_Search(sky, share * sky.features, rarity) for share in _DRIFTS]
    search, (evidence, entries, places) = max(
        ((each, each.beam()) for each in searches), key=lambda each: each[1][0]
    )
    if evidence < _LEAST_EVIDENCE or not len(entries):
        return None
    scatter, every = sky.blur, np.arange(len(sky.reference))
    for _ in range(8):
        drift = forecast(search.features, entries, sky.analyzed[places] - sky.reference[entries], scatter)
        expected = sky.reference + drift.shift
        near = np.asarray(
            KDTree(sky.analyzed / scatter).query(
                expected / scatter, [*range(1, min(30, len(sky.analyzed)) + 1)]
            )[1]
        )
        miss = sky.analyzed[near] - expected[:, None]
        odds = search.odds(every[:, None], near) * closeness(miss, drift.variance[:, None])
        present = (len(entries) + 4 * _PRESENT) / (len(every) + 4)
        odds *= max(present, _PRESENT) / (1 - max(present, _PRESENT))
        odds *= ~(np.abs(miss) > tolerance).any(axis=2)
        # A rule or a stated tolerance admits a blob anywhere within the tolerance, as registration has it.
        usual = np.where(np.isnan(tolerance), [2.01 * sky.pixel[0], 0.05], tolerance)
        is_admitted = (
            (np.abs(miss) <= usual).all(axis=2)
            & (has_rule | ~np.isnan(tolerance).all())[:, None]
            & (odds > 0)
        )
        rows, columns = np.nonzero((odds > 1) | is_admitted)
        chosen = likeliest(rows, sky.peak[near[rows, columns]], np.log1p(odds[rows, columns]))
        rows, columns = rows[chosen], columns[chosen]
        blobs = sky.peak[near[rows, columns]]
        rival = (odds[rows] * ~np.isin(sky.peak[near[rows]], blobs)).max(axis=1, initial=0)
        sure = odds[rows, columns] > 3 * (1 + rival)
        if np.array_equal(rows[sure], entries) and np.array_equal(near[rows, columns][sure], places):
            break
        if sure.any():
            entries, places = rows[sure], near[rows, columns][sure]
        if sure.sum() >= _ENOUGH_FOR_SCATTER:
            relative = np.abs(miss[rows, columns][sure]) / np.sqrt(drift.variance[entries])
            scatter = np.clip(
                scatter * np.quantile(relative, 0.8, axis=0) / 1.3, 0.6 * sky.blur, 4 * sky.blur
            )
    return Placement(rows, blobs, ~sure & ((rival > _RIVAL_ODDS) | ~has_rule[rows]))
