"""The ions of many spectra, by spectrum and by channel."""

import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic.runtime.index import ChannelIndex, Floats, Ints
from clic_common.spectra import gathered, in_window, parts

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

    def __init__(self, bounds: Ints, mz: Ints, intensity: Floats, width: int) -> None:
        """Each spectrum's ions rise in m/z."""
        self._bounds, self._mz, self._intensity = bounds, mz, intensity
        self.count, self.width = len(bounds) - 1, width
        self._index: ChannelIndex | None = None
        self._summaries: dict[Hashable, Floats] = {}
        self._lock = threading.RLock()

    @classmethod
    def of(cls, matrix: Any) -> "Ions":
        """It holds the arrays and not `matrix`, so that the cache below does not keep that alive."""
        from scipy.sparse import csr_array

        if hasattr(matrix, "format"):
            is_in_order = matrix.format == "csr" and matrix.has_canonical_format
            matrix = csr_array(matrix)
            if matrix.dtype not in (np.float32, np.float64):
                matrix = matrix.astype(np.float64)
            if not (is_in_order or matrix.has_canonical_format):
                matrix = matrix.astype(np.float64, copy=True)
                matrix.sum_duplicates()
        return cls(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])

    @property
    def index(self) -> ChannelIndex:
        with self._lock:
            self._index = self._index or ChannelIndex(self._bounds, self._mz, self._intensity, self.width)
            return self._index

    def within(self, window: tuple[float, ...]) -> "Ions":
        """With an intensity of 0 outside the window, which to every function is the same as no ion."""
        is_inside = in_window(np.arange(self.width), window)
        intensity = self._intensity.copy()
        for first in range(0, len(intensity), _BLOCK_IONS):
            ions = slice(first, first + _BLOCK_IONS)
            intensity[ions][~is_inside[self._mz[ions]]] = 0
        return Ions(self._bounds, self._mz, intensity, self.width)

    def at(self, rows: Ints, mz: Ints) -> Floats:
        """The intensity at one channel of each of these spectra, by bisection."""
        low, stop = self._bounds[rows].astype(np.int64), self._bounds[rows + 1].astype(np.int64)
        high = stop.copy()
        while (is_open := low < high).any():
            middle = (low + high) // 2
            is_below = is_open & (self._mz.take(middle, mode="clip") < mz)
            low, high = np.where(is_below, middle + 1, low), np.where(is_below, high, middle)
        found = np.flatnonzero(low < stop)
        found = found[self._mz[low[found]] == mz[found]]
        intensity = np.zeros(len(rows), self._intensity.dtype)
        intensity[found] = self._intensity[low[found]]
        return intensity

    def blocks(self, wanted: NDArray[np.bool_] | None = None) -> Iterator[Block]:
        """The spectra that are wanted and have ions."""
        rows = np.arange(self.count) if wanted is None else np.flatnonzero(wanted)
        sizes = self._bounds[rows + 1] - self._bounds[rows]
        rows, sizes = rows[sizes > 0], sizes[sizes > 0]
        for stretch in parts(np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]), _BLOCK_IONS):
            bounds, mz, intensity = gathered(self._bounds, rows[stretch], self._mz, self._intensity)
            yield Block(rows[stretch], bounds, mz.astype(np.int32, copy=False), intensity)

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
    if getattr(matrix, "format", "csr") != "csr" or matrix.data.flags.writeable:
        return Ions.of(matrix)
    if (ions := _kept.get(id(matrix))) is None:
        ions = _kept.setdefault(id(matrix), Ions.of(matrix))
        weakref.finalize(matrix, _kept.pop, id(matrix), None)
    return ions
