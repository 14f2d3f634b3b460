"""Testing many compounds at once for a difference between groups. Values are (runs, compounds), with NaN for none."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtr

from clic_common.arrays import Floats, Ints

_NO_SCATTER = 1e-18
"""A sum of squares of logarithms below this is rounding, as in a standard that was divided by itself."""


def moments(values: Floats, groups: Ints) -> tuple[Floats, Floats, Floats]:
    """(groups, compounds) of the counts, the means and the variances."""
    members = np.eye(groups.max() + 1)[groups].T
    counts = members @ ~np.isnan(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = members @ np.nan_to_num(values) / counts
        squares = members @ np.nan_to_num(values - means[groups]) ** 2
        return counts, means, np.where(counts > 1, squares / (counts - 1), np.nan)


def welch(values: Floats, groups: Ints) -> Floats:
    """Give the two-sided p of Welch's t test of two groups, for each compound.

    t = (mean₂ − mean₁) / sqrt(var₁ / n₁ + var₂ / n₂), with the degrees of freedom of Welch and Satterthwaite. The
    groups need not scatter alike. It is NaN where a group has fewer than two values.
    """
    counts, means, variances = moments(values, groups)
    parts = variances / counts + _NO_SCATTER
    with np.errstate(invalid="ignore", divide="ignore"):
        freedom = parts.sum(axis=0) ** 2 / (parts**2 / (counts - 1)).sum(axis=0)
        return np.asarray(2 * stdtr(freedom, -np.abs(means[1] - means[0]) / np.sqrt(parts.sum(axis=0))))


@dataclass(frozen=True, eq=False)
class Anova:
    f: Floats
    p: Floats
    levelled: Floats
    """The values without the effects of the blocks; NaN where those cannot be told from the groups'."""


def anova(values: Floats, groups: Ints, blocks: Ints) -> Anova:
    """The F test of the groups in a linear model of groups and blocks. With one block it is the one-way ANOVA.

    Taking each block's mean from both sides leaves a regression with a term for each group but the first.
    """
    is_known = ~np.isnan(values)

    def centred(cells: Floats) -> Floats:
        cells = np.where(is_known, cells, np.nan)
        return np.asarray(np.nan_to_num(cells - moments(cells, blocks)[1][blocks]))

    dummies = np.eye(groups.max() + 1)[groups][:, 1:]
    design, seen = np.stack([centred(each[:, None]) for each in dummies.T], axis=2), centred(values)
    squares = np.einsum("rci,rcj->cij", design, design)
    inverse = np.linalg.pinv(squares, 1e-9, hermitian=True)
    effects = np.einsum("cij,rcj,rc->ci", inverse, design, seen, optimize=True)
    fitted = np.einsum("rci,ci->rc", design, effects)
    terms = np.rint(np.einsum("cij,cji->c", inverse, squares))
    freedom = is_known.sum(axis=0) - (moments(values, blocks)[0] > 0).sum(axis=0) - terms
    between, within = (fitted**2).sum(axis=0), ((seen - fitted) ** 2).sum(axis=0)
    is_tested = (terms > 0) & (freedom > 0) & (between + within > _NO_SCATTER)
    with np.errstate(invalid="ignore", divide="ignore"):
        f = np.where(is_tested, between / terms / (np.maximum(within, _NO_SCATTER) / freedom), np.nan)
    of_blocks = moments(values - dummies @ effects.T, blocks)[1][blocks]
    return Anova(f, fdtrc(terms, freedom, f), np.where(terms > 0, values - of_blocks, np.nan))


def benjamini_hochberg(p: Floats) -> Floats:
    """Turn p values into q values, by the method of Benjamini and Hochberg.

    Of the compounds with q below some limit, at most that share is expected to be false findings. A p that is NaN
    was not tested, and does not count.
    """
    from scipy.stats import false_discovery_control

    q, is_tested = p.copy(), ~np.isnan(p)
    if is_tested.any():
        q[is_tested] = false_discovery_control(p[is_tested])
    return q
