"""The ions of many spectra, by spectrum and by channel."""

import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic.runtime.index import ChannelIndex, Floats, Ints
from clic_common.spectra import in_window, parts

_BLOCK_IONS = 1 << 19
"""Whole-spectrum work goes block by block, so that its temporary arrays stay small."""
_MOST_SUMMARIES = 16


@dataclass(frozen=True)
class Block:
    """Some spectra, none of them empty. Spectrum i has the ions from `bounds[i]` to `bounds[i + 1]`."""

    rows: Ints
    bounds: Ints
    mz: Ints
    intensity: Floats

    def for_each_ion(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(values, np.diff(self.bounds))

    def reduce(self, function: np.ufunc, values: NDArray[Any], dtype: type | None = None) -> NDArray[Any]:
        return function.reduceat(values, self.bounds[:-1], dtype=dtype)


class Ions:
    """Spectra as compressed sparse rows, with an index by channel that is built on first use."""

    def __init__(self, matrix: Any) -> None:
        from scipy.sparse import csr_array

        # A new object over the same arrays, so that the cache below does not keep `matrix` alive.
        self._rows = csr_array(matrix)
        if self._rows.dtype not in (np.float32, np.float64):
            self._rows = self._rows.astype(np.float64)
        if not (matrix if matrix.format == "csr" else self._rows).has_canonical_format:
            self._rows = self._rows.astype(np.float64, copy=True)
            self._rows.sum_duplicates()
        self._rows.has_canonical_format = True
        self.count, self.width = self._rows.shape
        self._index: ChannelIndex | None = None
        self._summaries: dict[Hashable, Floats] = {}
        self._lock = threading.RLock()

    @property
    def index(self) -> ChannelIndex:
        with self._lock:
            self._index = self._index or ChannelIndex(self._rows)
            return self._index

    def within(self, window: tuple[float, ...]) -> "Ions":
        """A copy without the ions outside the window."""
        matrix = self._rows.copy()
        matrix.data[~in_window(matrix.indices, window)] = 0
        matrix.eliminate_zeros()
        return Ions(matrix)

    def at(self, rows: Ints, mz: Ints) -> Floats:
        return np.asarray(self._rows[rows, mz]) if len(rows) else np.zeros(0)

    def blocks(self, wanted: NDArray[np.bool_] | None = None) -> Iterator[Block]:
        """The spectra that are wanted and have ions."""
        if wanted is not None and not wanted.any():
            return
        matrix = self._rows
        sizes = np.diff(matrix.indptr)
        rows = np.flatnonzero(sizes if wanted is None else wanted & (sizes > 0))
        bounds = np.concatenate([[0], np.cumsum(sizes[rows], dtype=np.int64)])
        for stretch in parts(bounds, _BLOCK_IONS):
            first, last = stretch.start, stretch.stop
            some, local = rows[first:last], bounds[first : last + 1] - bounds[first]
            ions = slice(matrix.indptr[some[0]], matrix.indptr[some[-1] + 1])
            if ions.stop - ions.start == local[-1]:
                yield Block(some, local, matrix.indices[ions], matrix.data[ions])
            else:
                part = matrix[some]
                yield Block(some, local, part.indices, part.data)

    def summary(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        """A value for each spectrum that many rules need, such as its largest intensity."""
        with self._lock:
            if key not in self._summaries:
                if len(self._summaries) == _MOST_SUMMARIES:
                    del self._summaries[next(iter(self._summaries))]
                self._summaries[key] = compute()
                self._summaries[key].flags.writeable = False
            return self._summaries[key]


_kept: dict[int, Ions] = {}


def ions_of(matrix: Any) -> Ions:
    """The index lasts as long as the matrix, if that is read-only and so cannot change under it."""
    if matrix.format != "csr" or matrix.data.flags.writeable:
        return Ions(matrix)
    if (ions := _kept.get(id(matrix))) is None:
        ions = _kept.setdefault(id(matrix), Ions(matrix))
        weakref.finalize(matrix, _kept.pop, id(matrix), None)
    return ions
