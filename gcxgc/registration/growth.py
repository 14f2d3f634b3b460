"""Growing a match of two runs' peaks.

The pairs so far forecast the drift and its uncertainty, and a peak is paired where one partner is much likelier than chance.
"""

from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.matching.nearness import closeness
from gcxgc.registration.constellation import Constellations
from gcxgc.registration.drift import forecast

FEWEST = 5
"""Fewer pairs are no pattern."""
_SHARED = 0.5
"""The share of the peaks that is expected to have a partner."""
_ENOUGH_FOR_SCATTER = 15
"""So many sure pairs tell the scatter."""


@dataclass(frozen=True)
class Growth:
    rows: Ints
    places: Ints
    scatter: Floats
    evidence: float = 0.0
    """The log odds against chance."""


def grown(sky: Constellations, growth: Growth, rounds: int) -> Growth:
    for _ in range(rounds):
        shifts = sky.analyzed[growth.places] - sky.reference[growth.rows]
        after = paired_anew(sky, growth.rows, shifts, growth.scatter)
        if len(growth.rows) < FEWEST:
            # A seed has nothing yet to confirm it.
            rows, first = np.unique(np.concatenate([growth.rows[:1], after.rows]), return_index=True)
            order = np.argsort(first)
            after = replace(
                after,
                rows=rows[order],
                places=np.concatenate([growth.places[:1], after.places])[first[order]],
            )
        settled = np.array_equal(after.rows, growth.rows) and np.array_equal(after.places, growth.places)
        growth = after
        if settled or not len(growth.rows):
            break
    return growth


def paired_anew(sky: Constellations, rows: Ints, shifts: Floats, scatter: Floats) -> Growth:
    """Decide every pair anew, from the drift that these shifts forecast."""
    count = len(sky.reference)
    drift = forecast(sky.features, rows, shifts, scatter)
    expected, variance = sky.reference + drift.shift, drift.variance
    near = np.asarray(sky.tree.query(expected / sky.blur, [*range(1, min(6, len(sky.analyzed)) + 1)])[1])
    miss = sky.analyzed[near] - expected[:, None]
    every = np.arange(count)
    odds = (
        _SHARED
        * closeness(miss, variance[:, None])
        / sky.density[near]
        * sky.odds[every[:, None], sky.peak[near]]
    )
    total = 1 - _SHARED + odds.sum(axis=1)
    best = odds.argmax(axis=1)
    places, own = near[every, best], odds[every, best]
    rivals = np.bincount(sky.peak[near].ravel(), odds.ravel())[sky.peak[places]] - own
    sure = np.flatnonzero(own > 1.5 * (total - own + rivals))
    if len(sure) >= _ENOUGH_FOR_SCATTER:
        relative = np.abs(miss[sure, best[sure]]) / np.sqrt(variance[sure])
        scatter = np.clip(
            scatter * np.quantile(relative, 0.8, axis=0) / 1.2,
            0.6 * sky.pixel.clip(max=sky.blur),
            4 * sky.blur,
        )
    return Growth(sure, places[sure], scatter, float(np.log(total).sum()))
