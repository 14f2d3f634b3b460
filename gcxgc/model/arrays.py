"""Names for the array types, and the index arithmetic that several modules share."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from clic_common.spectra import ranges as ranges

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make the array read-only, so that values which share it cannot change one another."""
    array.flags.writeable = False
    return array


def offsets(counts: Ints | Bools) -> Ints:
    """Where each of a series of groups starts, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def linked(count: int, ones: Ints, others: Ints) -> Ints:
    """For each of `count` things, the number of the group that these pairs join it to."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(ones), bool), (ones, others)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)
