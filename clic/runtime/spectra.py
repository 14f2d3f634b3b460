"""The spectral functions, for all objects at once.

A method with a `needed` argument is costly. It is right for the objects where `needed` is true, and
gives any value elsewhere.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic.runtime.ops import Value, round_half_away, share
from clic_common.arrays import Floats, Ints
from clic_common.spectra.channel_index import LEADERS
from clic_common.spectra.indexing import Indexed
from clic_common.spectra.similarity import match_factors
from clic_common.spectra.store import Spectra
from clic_common.spectra.text import Spectrum

Needed = NDArray[np.bool_] | bool

COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


@dataclass(frozen=True)
class SpectralFunctions:
    """The spectra, cut to the channels from `low` to `high`."""

    ions: Indexed
    low: float
    high: float
    left_out: tuple[float, ...] = ()
    """The ends of the ranges that `Without` took from the ions."""

    def _blocks(self, wanted: Needed = True) -> Iterator[tuple[Ints, Spectra]]:
        # To every function here, an ion of intensity 0 is the same as none.
        for rows, block in self.ions.blocks(None if wanted is True else self._each(wanted)):
            yield (
                rows,
                block.with_intensities(block.intensity * self._has(block.mz)) if self._is_cut else block,
            )

    def _each(self, value: Value) -> NDArray[Any]:
        return np.broadcast_to(value, self.ions.count)

    def _between(self, low: float, high: float) -> tuple[Ints, Floats]:
        return self.ions.index.between(max(low, self.low), min(high, self.high))

    @property
    def _is_cut(self) -> bool:
        return self.low > 1 or self.high < self.ions.width

    def _has(self, mz: Ints) -> NDArray[np.bool_]:
        return (mz >= int(min(self.low, self.ions.width))) & (mz <= int(min(self.high, self.ions.width)))

    def intensity(self, low: float, high: float) -> Floats:
        """The sum over a range of channels."""
        rows, intensity = self._between(low, high)
        if low != high:
            return np.bincount(rows, intensity, self.ions.count).astype(np.float64, copy=False)
        result = np.zeros(self.ions.count)
        # As in a sum, -0 becomes 0.
        result[rows] = intensity + np.float64(0)
        return result

    def compare_relative(self, channel: float, symbol: str, limit: float) -> NDArray[np.bool_]:
        """`Relative(channel)` against a limit, worked out only for the spectra that have the ion."""
        (rows, intensity), compare = self._between(channel, channel), COMPARISONS[symbol]
        largest, holds = self.largest()[rows], np.full(self.ions.count, compare(0.0, limit))
        percent = 100 * intensity.astype(np.float64) / largest
        percent[largest == 0] = 0
        holds[rows] = compare(percent, limit)
        return holds

    def best(self, low: float, high: float) -> Floats:
        """The largest intensity in a range of channels, or 0."""
        return self.ions.index.largest_between(max(low, self.low), min(high, self.high)).astype(np.float64)

    def intensity_at(self, channel: Value, needed: Needed = True) -> Floats:
        """The intensity at a channel that each object has for itself."""
        mz = self._each(round_half_away(channel))
        result = np.zeros(self.ions.count)
        for rows, block in self.ions.blocks(
            needed & (mz >= self.low) & (mz <= min(self.high, self.ions.width - 1))
        ):
            ions = np.flatnonzero(block.mz == block.for_each_ion(mz[rows].astype(np.int32)))
            result[rows[np.searchsorted(block.bounds, ions, "right") - 1]] += block.intensity[ions]
        return result

    def total(self) -> Floats:
        return self.ions.summary(("total", self.low, self.high), self._total)

    def _total(self) -> Floats:
        total = np.zeros(self.ions.count)
        for rows, block in self._blocks():
            total[rows] = block.sums(block.intensity)
        return total

    def largest(self) -> Floats:
        """The intensity of the base peak, or 0."""
        return self.ions.summary(("largest", self.low, self.high), self._largest)

    def _largest(self) -> Floats:
        index = self.ions.index
        largest: Floats = index.leaders[0].astype(np.float64)
        if self._is_cut and len(index.leaders) == 1:
            return self.best(self.low, self.high)
        if self._is_cut:
            rows: Ints = np.flatnonzero(~self._has(index.leading_mz[0]))
            inside = self._has(index.leading_mz.take(rows, axis=1))
            largest[rows] = (index.leaders.take(rows, axis=1) * inside).max(axis=0)
            for rows, block in self._blocks((largest == 0) & (index.leaders[-1] > 0)):
                largest[rows] = np.maximum(_reduced(np.maximum, block, block.intensity), 0)
        return largest

    def may_rank(self, intensity: Floats, worst: float, *others: Floats) -> NDArray[np.bool_]:
        """False where the rank is sure to be past `worst`, by the leaders, or by other channels at hand."""
        if 1 <= worst <= len(leaders := self.ions.index.leaders) and not self._is_cut:
            return np.asarray((intensity > 0) & (intensity >= leaders[int(worst) - 1]))
        if worst > 1 + len(others):
            return intensity > 0
        largest = self.largest()
        above = (largest > intensity).view(np.int8)
        for other in others:
            above += ((other > intensity) & (other < largest)).view(np.int8)
        return (intensity > 0) & (above < int(worst))

    def rank(self, intensity: Floats, needed: Needed = True) -> Floats:
        """1 + the number of greater ions; infinity for an intensity that is not positive."""
        rank = np.full(self.ions.count, np.inf)
        rows: Ints = np.flatnonzero(needed & (intensity > 0))
        index, is_open = self.ions.index, np.zeros(self.ions.count, bool)
        above = index.leaders.take(rows, axis=1) > intensity[rows]
        is_open[rows] = above[-1]
        if self._is_cut:
            above &= len(above) > 1 and self._has(index.leading_mz.take(rows, axis=1))
            is_open &= intensity < self.largest()
        rank[rows] = 1 + above.view(np.int8).sum(axis=0, dtype=np.int8)
        if not self._is_cut:
            rows = np.flatnonzero(is_open)
            rank[rows] = 1 + self.ions.count_above(rows, intensity[rows])
            return rank
        for rows, block in self._blocks(is_open):
            limits = block.for_each_ion(intensity[rows].astype(block.intensity.dtype))
            rank[rows] = 1 + _reduced(np.add, block, block.intensity > limits, np.int32)
        return rank

    def mass_rank(self, place: Value, needed: Needed = True) -> Floats:
        """The m/z at that place in the order of intensity, or 0."""
        places = round_half_away(place)
        mz = np.zeros(self.ions.count)
        if np.ndim(places) == 0 and 1 <= places <= LEADERS:
            leading = self.ions.index.leading_mz
            mz[:] = leading[int(places) - 1]
            needed = (
                np.asarray(needed & ~self._has(leading[: int(places)]).all(axis=0)) if self._is_cut else False
            )
        places = self._each(places)
        for rows, block in self._blocks(needed & (places >= 1)):
            wanted, largest = places[rows], self.largest()[rows]
            if (wanted == 1).all():
                top = block.intensity == block.for_each_ion(largest.astype(block.intensity.dtype))
                mz[rows] = _reduced(np.minimum, block, np.where(top, block.mz, self.ions.width)) * (
                    largest > 0
                )
                continue
            order = block.by_intensity()
            has = wanted <= block.counts
            ion = order[block.bounds[:-1][has] + wanted[has].astype(np.int64) - 1]
            mz[rows] = 0
            mz[rows[has]] = np.where(block.intensity[ion] > 0, block.mz[ion], 0)
        return mz

    def highest_mass(self, percent: Value, needed: Needed = True) -> Floats:
        """The highest m/z whose intensity is positive and at least that percent of the base peak's, or 0."""
        mz = np.zeros(self.ions.count)
        for rows, block in self._blocks(needed):
            relative = share(block.intensity.astype(np.float64), block.for_each_ion(self.largest()[rows]))
            strong = (block.intensity > 0) & (relative >= block.for_each_ion(self._each(percent)[rows]))
            mz[rows] = _reduced(np.maximum, block, block.mz * strong)
        return mz

    def recorded(self, source_range: tuple[int, int] | None) -> "SpectralFunctions":
        """Cut to the channels that the instrument scanned too, if those are known."""
        low, high = source_range or (self.low, self.high)
        return replace(self, low=max(low, self.low), high=min(high, self.high))

    def match(self, spectrum: Spectrum, is_reverse: float, needed: Needed = True) -> Floats:
        result = np.zeros(self.ions.count)
        entry = spectrum.binned(self.ions.bin).within((self.low, self.high, *self.left_out))
        for rows, block in self._blocks(needed):
            result[rows] = match_factors(block, entry, np.zeros_like(rows), bool(is_reverse))
        return result


def _reduced(
    function: np.ufunc, block: Spectra, values: NDArray[Any], dtype: type | None = None
) -> NDArray[Any]:
    """One value for each spectrum of a block, from one for each ion."""
    return function.reduceat(values, block.bounds[:-1], dtype=dtype)
