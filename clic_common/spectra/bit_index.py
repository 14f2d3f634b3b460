"""The index of very many ions: which channels each spectrum has, and its largest intensity."""

from functools import cached_property

import numpy as np

from clic_common.arrays import Floats, Ints, parts, ranges
from clic_common.spectra.channel_index import Gather, as_integers, leaders_of
from clic_common.spectra.sparse import unchecked
from clic_common.threads import mapped

_PART_IONS = 1 << 19
_PART_CHANNELS = 1 << 22
"""A part is laid out with a byte for each channel of each spectrum, which must fit the processor's cache."""
_WORD = 64


class BitIndex:
    """A bit for each channel of each spectrum. The bits below a channel count the ions that are stored before it.

    It answers as `ChannelIndex` does. It copies no ions and is built sooner, but rules take longer.
    """

    def __init__(self, bounds: Ints, intensity: Floats, width: int, gather: Gather) -> None:
        self._bounds, self._intensity, self._width, self._gather = bounds, intensity, width, gather
        count, words = len(bounds) - 1, -(-width // _WORD)
        self._bits = np.empty((words, count), "<u8")
        self.leaders: Floats = np.empty((1, count), intensity.dtype)

        def mark(rows: slice) -> None:
            own = bounds[rows.start : rows.stop + 1]
            self.leaders[0, rows] = self._largest_of(own[:-1], own[1:])
            mz = gather(np.arange(rows.start, rows.stop)).mz
            part = unchecked(np.ones(len(mz), bool), mz, own, _WORD * words)
            self._bits[:, rows] = np.packbits(part.toarray(), axis=1, bitorder="little").view("<u8").T

        most = max(1, _PART_CHANNELS // (_WORD * words))
        stretches = (range(each.start, each.stop) for each in parts(bounds, _PART_IONS))
        mapped(
            mark, [slice(first, min(first + most, own.stop)) for own in stretches for first in own[::most]]
        )
        anywhere = np.bitwise_or.reduce(self._bits, axis=1).view(np.uint8)
        used = np.flatnonzero(np.unpackbits(anywhere, bitorder="little"))
        self.channels_seen = (int(used[0]), int(used[-1])) if len(used) else None

    def _place(self, channel: float, rows: Ints | slice = slice(None)) -> Ints:
        """For these spectra: where their first ion at that channel or above is stored."""
        starts = self._bounds[:-1][rows]
        if not 1 < channel < self._width:
            return starts if channel <= 1 else self._bounds[1:][rows]
        word, bit = divmod(int(channel), _WORD)
        places = starts + np.bitwise_count(self._bits[word][rows] & np.uint64((1 << bit) - 1))
        for lower in self._bits[:word]:
            places += np.bitwise_count(lower[rows])
        return np.asarray(places)

    def between(self, low: float, high: float) -> tuple[Ints, Floats]:
        if low == high and 0 <= low < self._width:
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
        return np.concatenate([self.leaders[0, :0], *found])

    def _largest_of(self, starts: Ints, stops: Ints) -> Floats:
        """Of the ions from each start to its stop, which rise."""
        largest, rows = np.zeros(len(starts), self._intensity.dtype), np.flatnonzero(stops > starts)
        if len(rows):
            starts, stops = starts[rows], stops[rows]
            is_whole = np.array_equal(starts[1:], stops[:-1])
            edges = starts if is_whole else np.column_stack([starts, stops]).ravel()[:-1]
            found = np.maximum.reduceat(as_integers(self._intensity[: stops[-1]]), edges)[
                :: 1 if is_whole else 2
            ]
            largest[rows] = np.maximum(found, 0).view(largest.dtype)
        return largest

    @cached_property
    def leading_mz(self) -> Ints:
        return np.hstack(
            mapped(
                lambda some: leaders_of(self._gather(np.arange(some.start, some.stop)))[1],
                parts(self._bounds),
            )
        )
