"""Finding the ions of many spectra by channel, which is how rules ask for them."""

import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from clic_common.arrays import Bools, Floats, Ints, offsets, parts
from clic_common.spectra.binning import Window, in_window
from clic_common.spectra.bit_index import BitIndex
from clic_common.spectra.channel_index import ChannelIndex
from clic_common.spectra.packed import Packed
from clic_common.spectra.store import Spectra
from clic_common.threads import mapped

_BLOCK_IONS = 1 << 19
"""Whole-spectrum work goes block by block, so that its temporary arrays stay small."""
_MOST_SUMMARIES = 16
MOST_COPIED = 1 << 25
"""Beyond so many ions the index is one of bits, unless these would take more than a byte an ion."""


class Indexed:
    """Stored spectra, with an index by channel that is built on first use."""

    def __init__(self, stored: Packed | Spectra) -> None:
        # A copy of the small object, so that the cache below does not keep the original alive.
        self._stored = replace(stored, measured=None)
        self._bounds, self._intensity = stored.bounds, stored.intensity
        self.count, self.width, self.bin = len(stored), stored.width, stored.bin
        self._index: ChannelIndex | BitIndex | None = None
        self._summaries: dict[Hashable, Floats] = {}
        self._lock = threading.RLock()

    @property
    def index(self) -> ChannelIndex | BitIndex:
        with self._lock:
            if self._index is None:
                is_large = self._bounds[-1] > max(MOST_COPIED, self.count * self.width / 8)
                kind = BitIndex if is_large else ChannelIndex
                self._index = kind(self._bounds, self._intensity, self.width, self._stored.__getitem__)
            return self._index

    def within(self, window: Window) -> "Indexed":
        """With an intensity of 0 outside the window, which to every function is the same as no ion."""
        is_outside, intensity = ~in_window(np.arange(self.width), window), self._intensity.copy()
        for rows in self._stored.parts():
            intensity[self._bounds[rows[0]] : self._bounds[rows[-1] + 1]][
                is_outside[self._stored[rows].mz]
            ] = 0
        return Indexed(replace(self._stored, intensity=intensity))

    def blocks(self, wanted: Bools | None = None) -> Iterator[tuple[Ints, Spectra]]:
        """The rows that are wanted and have ions, with their spectra, a block at a time."""
        rows = np.arange(self.count) if wanted is None else np.flatnonzero(wanted)
        sizes = self._bounds[rows + 1] - self._bounds[rows]
        rows, sizes = rows[sizes > 0], sizes[sizes > 0]
        for stretch in parts(offsets(sizes), _BLOCK_IONS):
            yield rows[stretch], self._stored[rows[stretch]]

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


_kept: dict[int, Indexed] = {}


def indexed(spectra: Any) -> Indexed:
    """Index our own spectra, or a program's sparse matrix. The index lasts as long as they do, if they cannot change."""
    is_ours = isinstance(spectra, Packed | Spectra)
    if id(spectra) not in _kept:
        made = Indexed(spectra if is_ours else Spectra.of_matrix(spectra))
        if not is_ours and (spectra.format != "csr" or spectra.data.flags.writeable):
            return made
        _kept.setdefault(id(spectra), made)
        weakref.finalize(spectra, _kept.pop, id(spectra), None)
    return _kept[id(spectra)]
