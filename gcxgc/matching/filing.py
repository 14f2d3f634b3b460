"""Filing the peaks of any number of runs under compounds."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from clic_common.progress import tracked
from gcxgc.matching.matcher import Limits, match
from gcxgc.matching.peaks import Peaks

_FOLDS = 16
"""The runs are reviewed in so many parts. More cost time, and in a large study change next to nothing."""
_REVIEWS = 2
"""A third review moves hardly a peak of the real studies."""


@dataclass(frozen=True, eq=False)
class Filing:
    peaks: Peaks
    """With the times of each compound's peaks on one side of the seam."""
    compound: Ints
    """Of each peak, numbered from 0 without a gap."""
    probability: Floats
    """That the peak belongs there; NaN for the only peak of a compound."""

    @property
    def compounds(self) -> Peaks:
        return self.peaks.grouped(np.arange(len(self.compound)), self.compound)


def filed(peaks: Peaks, run: Ints, limits: Limits) -> Filing:
    """Find the compounds of several runs. Each has at most one peak of each run. `run` rises, and starts at 0.

    The runs are matched in pairs, then the compounds of two pairs with one another, and so on up to the whole study. An
    early choice rests on few runs and can be wrong. So each run is then taken out and matched again with the compounds
    of the others, as in the iterative refinement of a multiple sequence alignment. For two runs this is one `match`.

    The caller puts the runs in an order that depends on their content alone.
    """
    count = int(run.max(initial=0)) + 1
    starts = np.searchsorted(run, np.arange(count + 1))
    own = replace(peaks, times=peaks.times.copy(), wrap_s=peaks.wrap_s.copy())
    filing = Filing(own, np.arange(len(run)), np.full(len(run), np.nan))
    merges = [
        (first, first + size, min(first + 2 * size, count))
        for size in (1 << level for level in range((count - 1).bit_length()))
        for first in range(0, count - size, 2 * size)
    ]
    for first, middle, last in tracked(merges, len(merges), "matching"):
        halves = np.arange(starts[first], starts[middle]), np.arange(starts[middle], starts[last])
        _link(filing, _Side.of(filing, halves[0]), _Side.of(filing, halves[1]), limits)
    folds = [
        fold
        for review in range(_REVIEWS if count > 2 else 0)
        for fold in np.array_split(np.random.default_rng(review).permutation(count), min(count, _FOLDS))
    ]
    for fold in tracked(folds, len(folds), "reviewing"):
        _review(filing, [np.arange(starts[at], starts[at + 1]) for at in fold], limits)

    compound = np.unique(filing.compound, return_inverse=True)[1]
    best = pd.Series(filing.probability).groupby(compound).transform("max").to_numpy()
    probability = np.where(np.isnan(filing.probability), best, filing.probability)
    return Filing(own, compound, np.where(np.bincount(compound)[compound] > 1, probability, np.nan))


@dataclass(frozen=True, eq=False)
class _Side:
    """Some peaks, as the compounds that they make so far."""

    rows: Ints
    numbers: Ints
    """Of those compounds in the filing."""
    group: Ints
    """For each peak, its row among them."""
    compounds: Peaks

    @classmethod
    def of(cls, filing: Filing, rows: Ints) -> "_Side":
        numbers, group = np.unique(filing.compound[rows], return_inverse=True)
        return cls(rows, numbers, group, filing.peaks.grouped(rows, group))


def _link(filing: Filing, new: _Side, known: _Side, limits: Limits, taken: Ints | None = None) -> None:
    """File the peaks of the new compounds under the known ones that they match, and move them to that side of the seam."""
    links, peaks = match(new.compounds, known.compounds, limits, taken), filing.peaks
    link = np.full(len(new.numbers), -1)
    link[links.rows] = np.arange(len(links.rows))
    rows, link = new.rows[link[new.group] >= 0], link[new.group][link[new.group] >= 0]
    # A wrapped compound stays where the known peaks have it, so that later runs find it by their own `wrap_s`.
    shift = known.compounds.times[links.others] + links.offset - new.compounds.times[links.rows]
    peaks.times[rows] += shift[link]
    wraps = links.wraps[link]
    peaks.wrap_s[rows[wraps]] = known.compounds.wrap_s[links.others[link[wraps]]]
    filing.compound[rows], filing.probability[rows] = (
        known.numbers[links.others[link]],
        links.probability[link],
    )


def _review(filing: Filing, runs: list[Ints], limits: Limits) -> None:
    """Match each of these runs anew with the compounds of all the other runs. Names that the user gave stay."""
    is_reviewed = np.zeros(len(filing.compound), bool)
    is_reviewed[np.concatenate(runs)] = True
    known, is_bound = _Side.of(filing, np.flatnonzero(~is_reviewed)), filing.peaks.binding >= 0
    # Peaks that find no partner keep their company among these runs, under new numbers.
    is_loose = is_reviewed & ~is_bound & np.isin(filing.compound, known.numbers)
    filing.compound[is_loose] = (
        filing.compound.max(initial=0) + 1 + np.unique(filing.compound[is_loose], return_inverse=True)[1]
    )
    filing.probability[is_loose] = np.nan
    for rows in runs:
        taken = np.flatnonzero(np.isin(known.numbers, filing.compound[rows[is_bound[rows]]]))
        _link(filing, _Side.of(filing, rows[~is_bound[rows]]), known, limits, taken)
