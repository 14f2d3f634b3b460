"""The index of the ions: by channel, and the largest few of each spectrum."""

from collections.abc import Callable

import numpy as np

from clic_common.arrays import Floats, Ints, parts
from clic_common.spectra.sparse import unchecked
from clic_common.spectra.store import Spectra
from clic_common.threads import mapped

Gather = Callable[[Ints], Spectra]
"""Gives some of the spectra."""

_PART_IONS = 1 << 18
"""A part of this size is turned within the processor's cache, which is five times as quick as turning the whole."""
_IONS_A_CHANNEL = 32
"""Each part has a table of the channels, which must stay small beside its ions."""
LEADERS = 3


class ChannelIndex:
    """A copy of the ions, part by part in order of channel, and each spectrum's leaders.

    Most rules ask only whether an ion is among the first few, which the leaders answer without a look at the rest.
    """

    def __init__(self, bounds: Ints, intensity: Floats, width: int, gather: Gather) -> None:
        self._width, count = width, len(bounds) - 1
        stretches = parts(bounds, max(_PART_IONS, _IONS_A_CHANNEL * width))
        self._starts = np.zeros((width + 1, len(stretches)), np.int64)
        self._rows, self._intensity = np.empty(bounds[-1], np.int32), np.empty(bounds[-1], intensity.dtype)
        self.leaders = np.zeros((LEADERS, count), intensity.dtype)
        """The largest positive intensities of each spectrum, or 0. In a tie the lower m/z comes first."""
        self.leading_mz = np.zeros((LEADERS, count), np.int32)
        """Their channels, or 0."""

        def turn(number: int) -> None:
            some = stretches[number]
            ions, own = slice(bounds[some.start], bounds[some.stop]), gather(np.arange(some.start, some.stop))
            turned = unchecked(own.intensity, own.mz, own.bounds, width).tocsc()
            self._starts[:, number], self._intensity[ions] = turned.indptr + ions.start, turned.data
            np.add(turned.indices, some.start, out=self._rows[ions])
            self.leaders[:, some], self.leading_mz[:, some] = leaders_of(own)

        mapped(turn, range(len(stretches)))
        used = np.flatnonzero(np.diff(self._starts.sum(axis=1)))
        self.channels_seen = (int(used[0]), int(used[-1])) if len(used) else None

    def between(self, low: float, high: float) -> tuple[Ints, Floats]:
        """The spectrum and the intensity of each ion in these channels. Each spectrum's come in order of channel."""
        starts, stops = (
            self._starts[int(min(max(edge, 0), self._width))].tolist() for edge in (low, high + 1)
        )
        slices = list(map(slice, starts, stops)) or [slice(0)]
        rows = np.concatenate([self._rows[part] for part in slices], dtype=np.intp)
        return rows, np.concatenate([self._intensity[part] for part in slices])

    def largest_between(self, low: float, high: float) -> Floats:
        """For each spectrum, or 0."""
        largest = np.zeros(self.leaders.shape[1], self._intensity.dtype)
        np.maximum.at(largest, *self.between(low, high))
        return largest


def leaders_of(spectra: Spectra) -> tuple[Floats, Ints]:
    """The intensities and the channels of each spectrum's leaders, which are its few largest ions."""
    bounds, mz, intensity = spectra.bounds, spectra.mz, spectra.intensity
    leaders, channels = (np.zeros((LEADERS, len(bounds) - 1), each) for each in (intensity.dtype, np.int32))
    rows = np.flatnonzero(sizes := np.diff(bounds))
    starts, sizes, bits = bounds[rows], sizes[rows], as_integers(intensity).astype(np.int64)
    if is_single := intensity.itemsize == 4:
        # The lower half has room for the ion's place, which then need not be looked for.
        bits <<= 32
        bits |= np.arange(len(bits) - 1, -1, -1, dtype=np.uint32)
    for place in range(LEADERS if len(rows) else 0):
        top = np.maximum.reduceat(bits, starts)
        if is_single:
            ions, top = len(bits) - 1 - (top & 0xFFFFFFFF), (top >> 32).astype(np.int32)
        else:
            equal = np.flatnonzero(bits == np.repeat(top, sizes))
            ions = equal[np.searchsorted(equal, starts)]
        leaders[place, rows] = np.maximum(top, 0).view(intensity.dtype)
        channels[place, rows] = mz[ions] * (top > 0)
        bits[ions] &= 0xFFFFFFFF * is_single
    return leaders, channels


def as_integers(intensity: Floats) -> Ints:
    """Positive floats are in the order of their bits, and whole numbers need no care for NaN."""
    return intensity.view(f"i{intensity.itemsize}")
