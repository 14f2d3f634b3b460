"""The one door to scipy's sparse matrices, which do the sums and the products."""

from typing import Any

from numpy.typing import NDArray

from clic_common.arrays import Ints


def unchecked(values: NDArray[Any], channel: Ints, bounds: Ints, width: int, is_turned: bool = False) -> Any:
    """A matrix over these very arrays, which scipy's constructor would check and copy.

    It has a row for each spectrum, or a column if it is turned.
    """
    from scipy.sparse import csc_array, csr_array

    shape = (len(bounds) - 1, width)
    matrix: Any = (
        csc_array(shape[::-1], dtype=values.dtype) if is_turned else csr_array(shape, dtype=values.dtype)
    )
    matrix.data, matrix.indices = values, channel
    matrix.indptr = (bounds - bounds[0]).astype(channel.dtype)
    return matrix
