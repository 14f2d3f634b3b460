"""Names for the array types, and the arithmetic of rows of unequal length that lie one after another.

Such rows are told by their `bounds`: row i has the items from `bounds[i]` up to `bounds[i + 1]`.
"""

from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])

PART_ITEMS = 1 << 18
"""So many items fit the processor's cache, where work on them is five times as quick as on the whole."""
_ITEMS_A_SLICE = 200
"""Copying a slice costs as much as picking so many items one by one."""


def frozen(array: _Array) -> _Array:
    """Make the array read-only, so that values which share it cannot change one another."""
    array.flags.writeable = False
    return array


def offsets(counts: Ints | Bools) -> Ints:
    """The bounds of rows with these lengths."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges `start, …, start + count - 1`, one after another."""
    ends = np.cumsum(counts, dtype=np.int64)
    return np.asarray(np.repeat(starts - (ends - counts), counts) + np.arange(ends[-1] if len(ends) else 0))


def parts(bounds: Ints, items: int | None = None) -> list[slice]:
    """Cut the rows into stretches of about that many items."""
    items = items or PART_ITEMS
    inner = np.searchsorted(bounds, np.arange(items, bounds[-1], items, dtype=bounds.dtype))
    return [slice(*ends) for ends in pairwise(sorted({0, *inner.tolist(), len(bounds) - 1}))]


def gathered(bounds: Ints, rows: Ints, *columns: NDArray[Any]) -> list[NDArray[Any]]:
    """The bounds of these rows alone, and their items from each column, which may be views. Row -1 is empty."""
    starts, stops = bounds[rows], bounds[rows + 1]
    own = offsets(counts := np.where(rows < 0, 0, stops - starts))
    if not counts.all():
        starts, stops = starts[counts > 0], stops[counts > 0]
    breaks = np.flatnonzero(starts[1:] != stops[:-1]) + 1
    if own[-1] <= _ITEMS_A_SLICE * len(breaks):
        items = ranges(starts, stops - starts)
        return [own, *(column.take(items) for column in columns)]
    runs = list(
        map(slice, starts[np.append([0], breaks)].tolist(), stops[np.append(breaks, [0]) - 1].tolist())
    )
    return [
        own,
        *(np.concatenate([each[run] for run in runs]) if runs[1:] else each[runs[0]] for each in columns),
    ]


def linked(count: int, ones: Ints, others: Ints) -> Ints:
    """For each of `count` things, the number of the group that these pairs join it to."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(ones), bool), (ones, others)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)
