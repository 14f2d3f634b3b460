"""The comparisons that a learned rule is made of, and which examples pass each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats
from clic_common.spectra.store import Spectra, stacked

Bits = NDArray[np.uint64]

_PERCENTS = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90)
_RANKS = (1, 2, 3, 5)
_MOST_CHANNELS = 300
"""Rules are built from so many of the m/z that are most often strong. It bounds the time of the search."""
_MOST_CUTS = 60
"""The most retention times that are tried as a limit, in each dimension."""
_BLURRED_ROWS = 4000
"""How many blurred copies of the examples there are in all, if that is more than one of each."""


def packed(truths: Bools) -> Bits:
    """Along the last axis."""
    padded = np.pad(truths, [(0, 0)] * (truths.ndim - 1) + [(0, -truths.shape[-1] % 64)])
    return np.ascontiguousarray(np.packbits(padded, axis=-1)).view(np.uint64)


@dataclass(frozen=True, eq=False)
class Comparisons:
    """Each row of `bits` tells who passes: the examples as they are, and then blurred copies of them.

    A rule that also holds on the copies has its thresholds well away from the examples.
    """

    texts: list[str]
    bits: Bits
    costs: Floats
    """A little for what a chemist would rather not read: an ion's absence, or a time."""

    def __add__(self, other: "Comparisons") -> "Comparisons":
        return Comparisons(
            self.texts + other.texts, np.vstack([self.bits, other.bits]), np.append(self.costs, other.costs)
        )


@dataclass(frozen=True, eq=False)
class Examples:
    spectra: Spectra | None
    times: Floats
    seed: int

    @property
    def copies(self) -> int:
        return int(np.clip(_BLURRED_ROWS // len(self.times), 1, 40))

    def bits(self, truths: Bools) -> Bits:
        """Of something that blurring does not change."""
        return np.concatenate([packed(truths), packed(np.tile(truths, self.copies))])

    def _comparisons(self, found: Iterator[tuple[str, Bools, float]]) -> Comparisons:
        count = len(self.times)
        rows = [
            (text, np.concatenate([packed(x[:count]), packed(x[count:])]), cost) for text, x, cost in found
        ]
        bits = np.array([row[1] for row in rows], np.uint64).reshape(
            len(rows), len(self.bits(np.ones(count, bool)))
        )
        return Comparisons([row[0] for row in rows], bits, np.array([row[2] for row in rows]))

    def spectral(self) -> Comparisons:
        return self._comparisons(self._spectral())

    def temporal(self, wanted: Bools, seen: Bools) -> Comparisons:
        """Cuts between a wanted example and its neighbour that is not, of those that are seen."""
        return self._comparisons(self._temporal(wanted, seen))

    def _spectral(self) -> Iterator[tuple[str, Bools, float]]:
        if not (self.spectra and self.spectra.has_ions):
            return
        count, rng = len(self.times), np.random.default_rng(self.seed)
        copies = self.spectra[np.tile(np.arange(count), self.copies)]
        blurred = copies.with_intensities(copies.intensity * rng.lognormal(0, 0.2, len(copies.mz)))
        spectra = stacked(self.spectra, blurred)
        leading = {rank: spectra.nth_largest(rank) for rank in _RANKS}
        largest = np.where(leading[1] > 0, leading[1], np.inf)
        # The channels that are often strong, and each example's base peak first of all.
        relative = np.maximum(self.spectra.intensity / self.spectra.for_each_ion(largest[:count]), 0)
        weight = np.bincount(self.spectra.mz, relative * (relative > 0.01) + 3 * (relative == 1))
        chosen = np.sort(np.argsort(-weight, kind="stable")[: min(_MOST_CHANNELS, np.count_nonzero(weight))])
        for mz, intensity in zip(chosen, spectra.dense(chosen).T, strict=True):
            percent = 100 * intensity / largest
            for rank, least in leading.items():
                if (holds := (intensity > 0) & (intensity >= least))[:count].any():
                    yield f"Ordinal({mz}) {'=' if rank == 1 else '<='} {rank}", holds, 0.02 * rank
                    yield f"Ordinal({mz}) > {rank}", ~holds, 0.3
            for limit in _PERCENTS:
                if (holds := percent > limit)[:count].any():
                    # A weak ion is the first that noise takes or gives.
                    yield f"Relative({mz}) > {limit}", holds, 0.1 + 0.6 / limit
                    yield f"Relative({mz}) <= {limit}", ~holds, 0.3 + 0.6 / limit

    def _temporal(self, wanted: Bools, seen: Bools) -> Iterator[tuple[str, Bools, float]]:
        rng = np.random.default_rng(self.seed)
        for dimension, times in enumerate(self.times.T, 1):
            if np.isnan(times).any():
                continue
            blurred = np.tile(times, self.copies) + rng.normal(
                0, 0.005 * dimension * np.ptp(times), len(times) * self.copies
            )
            both = np.concatenate([times, blurred])
            distinct, index = np.unique(times[seen], return_inverse=True)
            share = np.bincount(index, wanted[seen]) / np.bincount(index)
            edges = np.flatnonzero((share[1:] != share[:-1]) | (share[1:] % 1 > 0))
            for edge in edges[
                np.unique(np.linspace(0, len(edges) - 1, min(len(edges), _MOST_CUTS)).astype(int))
            ]:
                cut = _round_between(float(distinct[edge]), float(distinct[edge + 1]))
                written = np.format_float_positional(cut, trim="-")
                yield f"Retention({dimension}) > {written}", both > cut, 0.8
                yield f"Retention({dimension}) < {written}", both < cut, 0.8


def _round_between(low: float, high: float) -> float:
    middle = (low + high) / 2
    near = (round(middle, digits) for digits in range(12))
    return next((cut for cut in near if abs(cut - middle) <= (high - low) / 5), middle)
