"""The spectral functions, for all objects at once.

A method with a `needed` argument is costly. It is right for the objects where `needed` is true, and
gives any value elsewhere.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic.runtime.ions import Block, Floats, Ions
from clic.runtime.matching import Spectrum, scores
from clic.runtime.ops import Value, round_half_away, share

Needed = NDArray[np.bool_] | bool


@dataclass(frozen=True)
class Spectra:
    """The spectra, cut to the channels from `low` to `high`."""

    ions: Ions
    low: float
    high: float

    def _blocks(self, wanted: Needed = True) -> Iterator[Block]:
        # To every function here, an ion of intensity 0 is the same as none.
        for block in self.ions.blocks(None if wanted is True else self._each(wanted)):
            if self.low > 1 or self.high < self.ions.width:
                kept = (block.mz >= int(min(self.low, self.ions.width))) & (
                    block.mz <= int(min(self.high, self.ions.width))
                )
                block = replace(block, intensity=block.intensity * kept)
            yield block

    def _each(self, value: Value) -> NDArray[Any]:
        return np.broadcast_to(value, self.ions.count)

    def intensity(self, low: float, high: float) -> Floats:
        """The sum over a range of channels."""
        rows, intensity = self.ions.between(max(low, self.low), min(high, self.high))
        return np.bincount(rows, intensity, self.ions.count).astype(np.float64, copy=False)

    def best(self, low: float, high: float) -> Floats:
        """The largest intensity in a range of channels, or 0."""
        rows, intensity = self.ions.between(max(low, self.low), min(high, self.high))
        best = np.zeros(self.ions.count, intensity.dtype)
        np.maximum.at(best, rows, intensity)
        return best.astype(np.float64)

    def intensity_at(self, channel: Value, needed: Needed = True) -> Floats:
        """The intensity at a channel that each object has for itself."""
        mz = self._each(round_half_away(channel))
        rows = np.flatnonzero(needed & (mz >= self.low) & (mz <= min(self.high, self.ions.width - 1)))
        result = np.zeros(self.ions.count)
        result[rows] += self.ions.at(rows, mz[rows].astype(np.int64))
        return result

    def total(self) -> Floats:
        return self.ions.summary(("total", self.low, self.high), self._total)

    def _total(self) -> Floats:
        from scipy.sparse import csr_array

        # A sparse product adds in order of m/z, as `intensity` does. numpy's own sums pair the terms
        # up, and would differ in the last digit.
        total, ones = np.zeros(self.ions.count), np.ones(self.ions.width)
        for block in self._blocks():
            parts = (block.intensity.astype(np.float64), block.mz, block.bounds.astype(block.mz.dtype))
            total[block.rows] = csr_array(parts, shape=(len(block.rows), len(ones))) @ ones
        return total

    def largest(self) -> Floats:
        """The intensity of the base peak, or 0."""
        return self.ions.summary(("largest", self.low, self.high), self._largest)

    def _largest(self) -> Floats:
        largest = np.zeros(self.ions.count)
        for block in self._blocks():
            largest[block.rows] = np.maximum(block.reduce(np.maximum, block.intensity), 0)
        return largest

    def may_rank(self, intensity: Floats, worst: float, *others: Floats) -> NDArray[np.bool_]:
        """False where the rank is sure to be past `worst`, by the base peak and by other channels at hand."""
        largest = self.largest()
        above = (largest > intensity).astype(np.int8)
        for other in others:
            above += (other > intensity) & (other < largest)
        return (intensity > 0) & (above < int(min(worst, 100)))

    def rank(self, intensity: Floats, needed: Needed = True) -> Floats:
        """1 + the number of greater ions; infinity for an intensity that is not positive."""
        positive = intensity > 0
        rank = np.where(positive, 1.0, np.inf)
        for block in self._blocks(needed & positive & (intensity < self.largest())):
            own = block.for_each_ion(intensity[block.rows].astype(block.intensity.dtype))
            rank[block.rows] += block.reduce(np.add, block.intensity > own, np.int32)
        return rank

    def mass_rank(self, place: Value, needed: Needed = True) -> Floats:
        """The m/z at that place in the order of intensity, or 0."""
        places = self._each(round_half_away(place))
        mz = np.zeros(self.ions.count)
        for block in self._blocks(needed & (places >= 1) & (self.largest() > 0)):
            wanted = places[block.rows]
            if (wanted == 1).all():
                top = block.intensity == block.for_each_ion(
                    self.largest()[block.rows].astype(block.intensity.dtype)
                )
                mz[block.rows] = block.reduce(np.minimum, np.where(top, block.mz, self.ions.width))
                continue
            order = np.lexsort((-block.intensity, block.for_each_ion(block.rows)))
            has = wanted <= np.diff(block.bounds)
            ion = order[block.bounds[:-1][has] + wanted[has].astype(np.int64) - 1]
            mz[block.rows[has]] = np.where(block.intensity[ion] > 0, block.mz[ion], 0)
        return mz

    def highest_mass(self, percent: Value, needed: Needed = True) -> Floats:
        """The highest m/z whose intensity is positive and at least that percent of the base peak's, or 0."""
        mz = np.zeros(self.ions.count)
        for block in self._blocks(needed):
            relative = share(
                block.intensity.astype(np.float64), block.for_each_ion(self.largest()[block.rows])
            )
            strong = (block.intensity > 0) & (relative >= block.for_each_ion(self._each(percent)[block.rows]))
            mz[block.rows] = block.reduce(np.maximum, block.mz * strong)
        return mz

    def recorded(self, source_range: tuple[int, int] | None) -> "Spectra":
        """Cut to the channels that the instrument scanned too, if those are known."""
        low, high = source_range or (self.low, self.high)
        return replace(self, low=max(low, self.low), high=min(high, self.high))

    def match(self, spectrum: Spectrum, is_reverse: float, needed: Needed = True) -> Floats:
        result, wanted = np.zeros(self.ions.count), spectrum.weights(self.low, self.high)
        for block in self._blocks(needed):
            result[block.rows] = scores(block, wanted, bool(is_reverse))
        return result
