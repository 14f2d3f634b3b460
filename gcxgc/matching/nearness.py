"""Finding the peaks that lie near one another, and choosing among them one to one."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from clic_common.arrays import Bools, Floats, Ints

_ROWS_AT_ONCE = 500
"""The assignment is solved for about so many rows at a time."""
_STRAYING = 0.1
"""The share of the peaks that stray three times as far as the others, as broad and overloaded ones do."""


def closeness(offset: Floats, variance: Floats) -> Floats:
    """The probability density of an offset, whose last axis is the dimensions.

    It is Student's t with four degrees of freedom, with a wider one mixed in for the peaks that stray.
    """
    dimensions, squares = offset.shape[-1], (offset**2 / variance).sum(axis=-1)
    near, far = (
        (1 + squares / (4 * width**2)) ** (-2 - dimensions / 2) / width**dimensions for width in (1, 3)
    )
    return np.asarray(
        ((1 - _STRAYING) * near + _STRAYING * far) / np.sqrt((2 * np.pi * variance).prod(axis=-1))
    )


def neighbours(
    times: Floats, others: Floats, tolerance: Floats, period_s: float | None
) -> tuple[Ints, Ints, Floats]:
    """The pairs of rows within the tolerance in both dimensions, across the seam too, and their offsets."""
    turns = np.array([0] if period_s is None else [0, -1, 1])
    copies = (others + (turns[:, None] * [(period_s or 0) / 60, -(period_s or 0)])[:, None]).reshape(-1, 2)
    near = KDTree(times / tolerance).sparse_distance_matrix(
        KDTree(copies / tolerance), 1 + 1e-9, p=np.inf, output_type="ndarray"
    )
    near = near[np.argsort(near["v"], kind="stable")]
    count = max(len(others), 1)
    near = near[np.unique(near["i"] * count + near["j"] % count, return_index=True)[1]]
    return near["i"], near["j"] % count, times[near["i"]] - copies[near["j"]]


def likeliest(rows: Ints, others: Ints, worth: Floats) -> Ints:
    """Choose among candidate pairs, one to one and with the most worth in all. None is chosen that is worth 0."""
    useful = np.flatnonzero(worth > 0)
    if not len(useful):
        return useful
    most = float(worth.max())
    return useful[_cheapest(rows[useful], others[useful], 1 - worth[useful] / most, 1 + 2e-6)]


def _cheapest(rows: Ints, others: Ints, cost: Floats, unmatched: float) -> Ints:
    """The indices of the candidate pairs with the least total cost, when a row left alone costs `unmatched`."""
    rows, others = np.unique(rows, return_inverse=True)[1], np.unique(others, return_inverse=True)[1]
    height, size = int(rows.max()) + 1, int(rows.max() + others.max()) + 2
    # The solver's time grows with the square of the rows. So it gets a few clusters of rivals at a time.
    clusters = connected_components(
        csr_array((np.ones(len(rows)), (rows, height + others)), shape=(size, size))
    )[1]
    batch = (np.cumsum(np.bincount(clusters[:height])) // _ROWS_AT_ONCE)[clusters[rows]]
    order = np.argsort(batch, kind="stable")
    batches = np.split(order, np.flatnonzero(np.diff(batch[order])) + 1)
    return np.sort(
        np.concatenate([some[_solved(rows[some], others[some], cost[some], unmatched)] for some in batches])
    )


def _solved(rows: Ints, others: Ints, cost: Floats, unmatched: float) -> Bools:
    rows, others = np.unique(rows, return_inverse=True)[1], np.unique(others, return_inverse=True)[1]
    height, width = int(rows.max()) + 1, int(others.max()) + 1
    alone = np.arange(height)
    # Each row gets a private stand-in for "no partner". Whole numbers keep the solver from cycling on
    # rounding errors, and the 1 keeps a cost of zero from reading as "no edge".
    weights = np.rint(1e6 * np.concatenate([cost, np.full(height, unmatched)])) + 1
    graph = csr_array((weights, (np.concatenate([rows, alone]), np.concatenate([others, width + alone]))))
    return np.asarray(min_weight_full_bipartite_matching(graph)[1][rows] == others)
