"""The index of the ions: which channels each spectrum has, and its largest intensity."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.spectra import parts, ranges
from clic_common.threads import mapped

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Gather = Callable[[Ints], Sequence[NDArray[Any]]]
"""From some spectra to their own bounds, channels and intensities."""

_PART_IONS = 1 << 19
_PART_CHANNELS = 1 << 22
"""A part is laid out with a byte for each channel of each spectrum, which must fit the processor's cache."""
_WORD, _FEW_WORDS = 64, 32
"""Beyond so many words a spectrum, the bits must not outweigh its ions. Else there are none, and the ions are searched."""
LEADERS = 3


class ChannelIndex:
    """A bit for each channel of each spectrum. The bits below a channel count the ions that are stored before it."""

    def __init__(self, bounds: Ints, intensity: Floats, width: int, gather: Gather) -> None:
        from scipy.sparse import csr_array

        self._bounds, self._intensity, self._width, self._gather = bounds, intensity, width, gather
        count, words = len(bounds) - 1, -(-width // _WORD)
        words *= words <= max(_FEW_WORDS, len(intensity) / max(count, 1) / 2)
        self._bits = np.empty((words, count), "<u8")
        self.largest: Floats = np.empty(count, intensity.dtype)
        """The largest intensity of each spectrum, or 0 if none is positive."""

        def mark(rows: slice) -> None:
            own = bounds[rows.start : rows.stop + 1]
            self.largest[rows] = self._largest_of(own[:-1], own[1:])
            if words:
                # The constructor would check and copy the arrays.
                part: Any = csr_array((len(own) - 1, _WORD * words), dtype=bool)
                part.indptr, part.indices = (
                    (own - own[0]).astype(np.int32),
                    self._channels(rows).astype(np.int32, copy=False),
                )
                part.data = np.ones(len(part.indices), bool)
                self._bits[:, rows] = np.packbits(part.toarray(), axis=1, bitorder="little").view("<u8").T

        most = _PART_CHANNELS // (_WORD * words or 1)
        stretches = (range(each.start, each.stop) for each in parts(bounds, _PART_IONS))
        mapped(
            mark, [slice(first, min(first + most, own.stop)) for own in stretches for first in own[::most]]
        )

    def _channels(self, rows: slice) -> Ints:
        return self._gather(np.arange(rows.start, rows.stop))[1]

    @cached_property
    def _all_channels(self) -> Ints:
        return self._channels(slice(0, len(self.largest)))

    @cached_property
    def channels_seen(self) -> tuple[int, int] | None:
        if not self._bounds[-1]:
            return None
        if len(self._bits):
            seen = np.flatnonzero(
                np.unpackbits(np.bitwise_or.reduce(self._bits, axis=1).view(np.uint8), bitorder="little")
            )
            return int(seen[0]), int(seen[-1])
        return int(self._all_channels.min()), int(self._all_channels.max())

    def _place(self, channel: float, rows: Ints | slice = slice(None)) -> Ints:
        """For these spectra: where their first ion at that channel or above is stored."""
        starts = self._bounds[:-1][rows]
        if not 1 < channel < self._width:
            return starts if channel <= 1 else self._bounds[1:][rows]
        if not len(self._bits):
            below = np.append(0, np.cumsum(self._all_channels < int(channel)))
            return np.asarray(starts + np.diff(below[self._bounds])[rows])
        word, bit = divmod(int(channel), _WORD)
        places = starts + np.bitwise_count(self._bits[word][rows] & np.uint64((1 << bit) - 1))
        for lower in self._bits[:word]:
            places += np.bitwise_count(lower[rows])
        return np.asarray(places)

    def between(self, low: float, high: float) -> tuple[Ints, Floats]:
        """The spectrum and the intensity of each ion in these channels. Each spectrum's come in order of channel."""
        if low == high and 0 <= low < self._width and len(self._bits):
            word, bit = divmod(int(low), _WORD)
            rows = np.flatnonzero(
                self._bits[word].view(np.uint8)[bit // 8 :: 8] & np.uint8(1 << bit % 8) != 0
            )
            return rows, self._intensity.take(self._place(low, rows))
        counts = np.maximum(self._place(high + 1) - (starts := self._place(low)), 0)
        return np.repeat(np.arange(len(counts)), counts), self._intensity.take(ranges(starts, counts))

    def largest_between(self, low: float, high: float) -> Floats:
        starts, stops = self._place(low), self._place(high + 1)
        found = mapped(
            lambda rows: self._largest_of(starts[rows], stops[rows]), parts(self._bounds, 4 * _PART_IONS)
        )
        return np.concatenate([self.largest[:0], *found])

    def _largest_of(self, starts: Ints, stops: Ints) -> Floats:
        """Of the ions from each start to its stop, which rise."""
        largest, rows = np.zeros(len(starts), self._intensity.dtype), np.flatnonzero(stops > starts)
        if len(rows):
            starts, stops = starts[rows], stops[rows]
            is_whole = np.array_equal(starts[1:], stops[:-1])
            edges = starts if is_whole else np.column_stack([starts, stops]).ravel()[:-1]
            found = np.maximum.reduceat(_as_integers(self._intensity[: stops[-1]]), edges)[
                :: 1 if is_whole else 2
            ]
            largest[rows] = np.maximum(found, 0).view(largest.dtype)
        return largest

    @cached_property
    def leading_mz(self) -> Ints:
        """The channels of the few largest positive ions of each spectrum, or 0. In a tie the lower m/z comes first."""
        leading = np.zeros((LEADERS, len(self.largest)), np.int32)

        def lead(some: slice) -> None:
            own = self._bounds[some.start : some.stop + 1]
            rows, mz = np.flatnonzero(sizes := np.diff(own)), self._channels(some)
            starts, bits = own[rows] - own[0], _as_integers(self._intensity[own[0] : own[-1]]).copy()
            for place in range(LEADERS if len(rows) else 0):
                top = np.maximum.reduceat(bits, starts)
                equal = np.flatnonzero(bits == np.repeat(top, sizes[rows]))
                ions = equal[np.searchsorted(equal, starts)]
                leading[place, some.start + rows] = mz[ions] * (top > 0)
                bits[ions] = 0

        mapped(lead, parts(self._bounds))
        return leading


def _as_integers(intensity: Floats) -> Ints:
    """Positive floats are in the order of their bits, and whole numbers need no care for NaN."""
    return intensity.view(f"i{intensity.itemsize}")
