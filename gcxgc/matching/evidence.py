"""How much the spectra, names, sizes and indices of two peaks speak for one compound.

Each gives a logarithm of odds: how much likelier the observation is for one compound than for two neighbours. They
are added up. What is not known gives 0. The constants were chosen with `benchmarks/matching.py`.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import DIFFERENT, IDENTICAL
from gcxgc.matching.peaks import Peaks

_BY_COSINE = ((DIFFERENT, 0.8, IDENTICAL, 1), (-4, -1, 1.5, 3))
"""Cosines, and their log odds. Neighbours are often of one class, so a good cosine proves less than a poor one."""
_SAME_NAME = 150
"""The odds of one name. A neighbour bears it about once in so many times, as a piece or an isomer."""
_LEAST_RENAMED = 0.1
"""Even in runs whose names always agree, this share of the compounds is taken to have two."""
_SIZE_SCATTER = 0.8
"""The standard deviation of the logarithm of a compound's volume between two samples."""
_SIZE_SPREAD = 1.6
"""The same among the peaks of one run."""
_MOST_FOR_LARGE = 3.0
"""Large peaks are rare, so two that meet are seldom neighbours. This is the most log odds that they gain by it."""
_CHANGED = 0.35
"""The share of the compounds whose amounts may differ as they like. Finding those is why runs are compared."""
_INDEX_SCATTER = 3.0
"""The least standard deviation of a retention index between two runs, which is about its repeatability."""
_MOST_BY_INDEX = 6.0
"""The most that an index can count against a pair, since a ladder can be wrong."""
_FEWEST_SURE = 10
"""With fewer sure pairs, the runs do not tell how well their names and indices agree."""


def identity_odds(one: Peaks, other: Peaks, rows: Ints, others: Ints, is_sure: Bools) -> Floats:
    """The log odds of these pairs, from all but their places. Clearly different spectra give minus infinity.

    The pairs that are sure by their places show how well names, sizes and indices agree between these very runs.
    """
    cosine = one.cosines(other, rows, others)
    odds = np.where(cosine < DIFFERENT, -np.inf, np.nan_to_num(np.interp(cosine, *_BY_COSINE)))
    is_sure = is_sure & np.isfinite(odds)
    odds += _by_name(one.name_agreement(other, rows, others), is_sure)
    odds += _by_size(one.size[rows], other.size[others], is_sure)
    return np.asarray(odds + _by_index(one.index[rows] - other.index[others], is_sure))


def name_odds(names: NDArray[np.object_], others: NDArray[np.object_]) -> Floats:
    """(names, others): the odds by name alone, for a search that knows no drift yet. Each row averages 1."""
    own, nameless, theirs = np.split(
        pd.factorize(np.concatenate([names, [""], others]))[0], [len(names), len(names) + 1]
    )
    odds = np.where((own[:, None] == theirs) & (theirs != nameless), np.float32(_SAME_NAME), np.float32(1))
    return np.asarray(odds / odds.mean(axis=1, keepdims=True))


def _known(values: Floats, is_sure: Bools) -> Floats:
    return values[is_sure & ~np.isnan(values)]


def _by_name(agreement: Floats, is_sure: Bools) -> Floats:
    """A library gives one compound different names in different runs, so two names count little where that is usual."""
    sure = _known(agreement, is_sure)
    renamed = max(1 - float(sure.mean()), _LEAST_RENAMED) if len(sure) >= _FEWEST_SURE else 0.5
    return np.asarray(np.nan_to_num(np.log(np.where(agreement == 0, renamed, 1 + _SAME_NAME * agreement))))


def _by_size(size: Floats, other: Floats, is_sure: Bools) -> Floats:
    gap = size - other - (np.median(sure) if len(sure := _known(size - other, is_sure)) else 0)
    rarity = np.minimum((np.minimum(size, other).clip(0) / _SIZE_SPREAD) ** 2 / 2, _MOST_FOR_LARGE)
    alike = _SIZE_SPREAD / _SIZE_SCATTER * np.exp(rarity - (gap / _SIZE_SCATTER) ** 2 / 2)
    return np.asarray(np.nan_to_num(np.log(_CHANGED + (1 - _CHANGED) * alike)))


def _by_index(gap: Floats, is_sure: Bools) -> Floats:
    """An index mostly repeats what the first time says, so it only counts against a pair."""
    sure = np.abs(_known(gap, is_sure))
    scatter = max(1.48 * float(np.median(sure)) if len(sure) >= _FEWEST_SURE else 0, _INDEX_SCATTER)
    return np.asarray(-np.nan_to_num((gap / scatter) ** 2 / 2).clip(max=_MOST_BY_INDEX))
