"""The ions of many spectra, by spectrum and by channel."""

import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from clic.runtime.bit_index import BitIndex
from clic.runtime.index import ChannelIndex, Floats, Gather, Ints
from clic_common.spectra import gathered, in_window, parts
from clic_common.threads import mapped

_BLOCK_IONS = 1 << 19
"""Whole-spectrum work goes block by block, so that its temporary arrays stay small."""
_MOST_SUMMARIES = 16
MOST_COPIED = 1 << 25
"""Beyond so many ions the index is one of bits, unless these would take more than a byte an ion."""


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

    def __init__(self, bounds: Ints, intensity: Floats, width: int, gather: Gather) -> None:
        """Each spectrum's ions rise in m/z."""
        self._bounds, self._intensity, self._gather = bounds, intensity, gather
        self.count, self.width = len(bounds) - 1, width
        self._index: ChannelIndex | BitIndex | None = None
        self._summaries: dict[Hashable, Floats] = {}
        self._lock = threading.RLock()

    @classmethod
    def of(cls, matrix: Any) -> "Ions":
        """Of scipy's, or of packed spectra. It does not hold `matrix` itself, which the cache below must not keep alive."""
        from scipy.sparse import csr_array

        if hasattr(matrix, "format"):
            is_in_order = matrix.format == "csr" and matrix.has_canonical_format
            matrix = csr_array(matrix)
            if matrix.dtype not in (np.float32, np.float64):
                matrix = matrix.astype(np.float64)
            if not (is_in_order or matrix.has_canonical_format):
                matrix = matrix.astype(np.float64, copy=True)
                matrix.sum_duplicates()
            bounds, mz, intensity = matrix.indptr, matrix.indices, matrix.data
            return cls(bounds, intensity, matrix.shape[1], lambda rows: gathered(bounds, rows, mz, intensity))
        return cls(matrix.indptr, matrix.data, matrix.shape[1], copy(matrix).gathered)

    @property
    def index(self) -> ChannelIndex | BitIndex:
        with self._lock:
            if self._index is None:
                is_large = self._bounds[-1] > max(MOST_COPIED, self.count * self.width / 8)
                kind = BitIndex if is_large else ChannelIndex
                self._index = kind(self._bounds, self._intensity, self.width, self._gather)
            return self._index

    def within(self, window: tuple[float, ...]) -> "Ions":
        """With an intensity of 0 outside the window, which to every function is the same as no ion."""
        is_outside, intensity = ~in_window(np.arange(self.width), window), self._intensity.copy()
        for some in parts(self._bounds, _BLOCK_IONS):
            mz = self._gather(np.arange(some.start, some.stop))[1]
            intensity[self._bounds[some.start] : self._bounds[some.stop]][is_outside[mz]] = 0
        bounds, gather = self._bounds, self._gather
        return Ions(
            bounds,
            intensity,
            self.width,
            lambda rows: (*gather(rows)[:2], gathered(bounds, rows, intensity)[1]),
        )

    def blocks(self, wanted: NDArray[np.bool_] | None = None) -> Iterator[Block]:
        """The spectra that are wanted and have ions."""
        rows = np.arange(self.count) if wanted is None else np.flatnonzero(wanted)
        sizes = self._bounds[rows + 1] - self._bounds[rows]
        rows, sizes = rows[sizes > 0], sizes[sizes > 0]
        for stretch in parts(np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]), _BLOCK_IONS):
            yield Block(rows[stretch], *self._gather(rows[stretch]))

    def count_above(self, rows: Ints, limits: Floats) -> Ints:
        """How many ions of each of these spectra, none of them empty, exceed its limit."""
        starts, sizes = self._bounds[rows], self._bounds[rows + 1] - self._bounds[rows]
        counts, order = np.zeros(len(rows), np.int32), np.argsort(-sizes)

        def count(some: Ints) -> None:
            # Stretches of one length are copied several times as fast as the spectra themselves.
            length = int(sizes[some[0]])
            firsts = np.minimum(starts[some], len(self._intensity) - length)
            stretches = sliding_window_view(self._intensity, length)[firsts]
            is_above = np.append(stretches > limits[some, None].astype(stretches.dtype), False)
            own = length * np.arange(len(some)) + starts[some] - firsts
            edges = np.column_stack([own, own + sizes[some]]).ravel()
            counts[some] = np.add.reduceat(is_above.view(np.int8), edges, dtype=np.int32)[::2]

        groups = []
        while len(order):
            groups.append(order[: 1 + _BLOCK_IONS // int(sizes[order[0]])])
            order = order[len(groups[-1]) :]
        mapped(count, groups)
        return counts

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
