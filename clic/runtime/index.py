"""The index of the ions: by channel, and the largest few of each spectrum."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.spectra import parts
from clic_common.threads import mapped

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]

_PART_IONS = 1 << 18
"""A part of this size is turned within the processor's cache, which is five times as quick as turning the whole."""
_IONS_A_CHANNEL = 32
"""Each part has a table of the channels, which must stay small beside its ions."""
LEADERS = 3


class ChannelIndex:
    """Each part of the rows of a CSR matrix in order of channel, and each row's leaders.

    Most rules ask only whether an ion is among the first few, which the leaders answer without a look at the rest.
    """

    def __init__(self, matrix: Any) -> None:
        from scipy.sparse import csr_array

        self._width = width = matrix.shape[1]
        stretches = parts(matrix.indptr, max(_PART_IONS, _IONS_A_CHANNEL * width))
        self._starts = np.zeros((width + 1, len(stretches)), matrix.indptr.dtype)
        self._rows, self._intensity = (
            np.empty(matrix.nnz, matrix.indices.dtype),
            np.empty(matrix.nnz, matrix.dtype),
        )

        self.leaders = np.zeros((LEADERS, matrix.shape[0]), matrix.dtype)
        """The largest positive intensities of each spectrum, or 0. In a tie the lower m/z comes first."""
        self.leading_mz = np.zeros((LEADERS, matrix.shape[0]), np.int32)
        """Their channels, or 0."""

        def turn(number: int) -> None:
            first, last = stretches[number].start, stretches[number].stop
            ions = slice(matrix.indptr[first], matrix.indptr[last])
            # The constructor would copy the slices.
            part = csr_array((last - first, width), dtype=matrix.dtype)
            part.data, part.indices, part.indptr = (
                matrix.data[ions],
                matrix.indices[ions],
                matrix.indptr[first : last + 1] - ions.start,
            )
            turned = part.tocsc()
            self._starts[:, number], self._intensity[ions] = turned.indptr + ions.start, turned.data
            np.add(turned.indices, first, out=self._rows[ions])
            self._lead(part, first)

        mapped(turn, range(len(stretches)))
        used = np.flatnonzero(np.diff(self._starts.sum(axis=1, dtype=np.int64)))
        self.channels_seen = (int(used[0]), int(used[-1])) if len(used) else None

    def _lead(self, part: Any, first: int) -> None:
        sizes = np.diff(part.indptr)
        rows = np.flatnonzero(sizes)
        starts, sizes = part.indptr[rows], sizes[rows]
        # Positive floats are in the order of their bits, and whole numbers need no care for NaN.
        bits = part.data.view(f"i{part.data.itemsize}").copy()
        for place in range(LEADERS if len(rows) else 0):
            top = np.maximum.reduceat(bits, starts)
            equal = np.flatnonzero(bits == np.repeat(top, sizes))
            ions = equal[np.searchsorted(equal, starts)]
            self.leaders[place, first + rows] = np.maximum(top, 0).view(part.dtype)
            self.leading_mz[place, first + rows] = part.indices[ions] * (top > 0)
            bits[ions] = 0

    def between(self, low: float, high: float) -> tuple[Ints, Floats]:
        """The spectrum and the intensity of each ion in these channels. Each spectrum's come in order of channel."""
        starts, stops = (
            self._starts[int(min(max(edge, 0), self._width))].tolist() for edge in (low, high + 1)
        )
        slices = list(map(slice, starts, stops)) or [slice(0)]
        rows = np.concatenate([self._rows[part] for part in slices], dtype=np.intp)
        return rows, np.concatenate([self._intensity[part] for part in slices])
