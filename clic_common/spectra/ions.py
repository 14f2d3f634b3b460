"""The ions of many spectra at their measured masses, as rules on exact mass ask for them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats, Ints, gathered, offsets, parts
from clic_common.spectra.binning import Window, channels, in_window, ion_windows
from clic_common.spectra.store import Scans, Spectra
from clic_common.threads import mapped

_MOST_WINDOWS = 16
"""So many windows are remembered."""


@dataclass(frozen=True, eq=False)
class Ions:
    """Unlike in `Spectra`, several ions of a spectrum can lie in one channel. Each spectrum's ions rise in m/z."""

    bounds: Ints
    mz: Floats
    intensity: Floats
    bin: float
    _index: list["_ByMass"] = field(default_factory=list)
    """Made when it is first needed. Copies with other intensities share it."""

    @classmethod
    def of(cls, scans: Scans) -> "Ions":
        def measured(rows: Ints) -> tuple[Ints, Floats, Floats]:
            counts, mz, intensity = scans[rows].as_measured()
            mz, owner = mz.astype(np.result_type(mz, np.float32), copy=False), np.repeat(rows, counts)
            if ((mz[1:] < mz[:-1]) & (owner[1:] == owner[:-1])).any():
                order = np.lexsort((mz, owner))
                mz, intensity = mz[order], intensity[order]
            return counts, mz, intensity

        blocks = mapped(measured, scans.parts() or [np.zeros(0, np.int64)])
        counts, mz, intensity = map(np.concatenate, zip(*blocks, strict=True))
        return cls(offsets(counts), mz, intensity, scans.bin)

    @classmethod
    def of_channels(cls, spectra: Spectra) -> "Ions":
        """One ion for each channel, at its whole mass."""
        return cls(spectra.bounds, spectra.mz.astype(float), spectra.intensity, spectra.bin)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, rows: Ints) -> "Ions":
        bounds, mz, intensity = gathered(self.bounds, rows, self.mz, self.intensity)
        return Ions(bounds, mz, intensity, self.bin)

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.bounds)

    @property
    def rows(self) -> Ints:
        """The spectrum of each ion."""
        return np.repeat(np.arange(len(self)), self.counts)

    def sums(self, values: NDArray[Any]) -> Floats:
        """Add up a value of each ion, for each spectrum."""
        return np.bincount(self.rows, values, len(self)).astype(float, copy=False)

    @cached_property
    def largest(self) -> Floats:
        """The intensity of each spectrum's largest ion; 0 if none is positive."""
        largest, rows = np.zeros(len(self)), np.flatnonzero(self.counts)
        if len(rows):
            largest[rows] = np.maximum.reduceat(self.intensity, self.bounds[rows]).clip(0)
        return largest

    @cached_property
    def is_nominal(self) -> Bools:
        """Which spectra have ions, and all of them at whole masses."""
        return np.asarray((self.counts > 0) & (self.sums(self.mz % 1 > 0) == 0))

    def blocks(self, wanted: Bools) -> Iterator[tuple[Ints, "Ions"]]:
        """The rows that are wanted and have ions, with their ions, a block at a time."""
        rows = np.flatnonzero(wanted & (self.counts > 0))
        for some in parts(offsets(self.counts[rows])):
            yield rows[some], self[rows[some]]

    def between(self, low: float, high: float) -> tuple[Ints, Floats, Floats]:
        """The spectrum, the m/z and the intensity of each ion from `low` to `high`."""
        if not self._index:
            self._index.append(_ByMass(self.bounds, self.mz))
        rows, ions = self._index[0].between(low, high)
        return rows, self.mz[ions], self.intensity[ions]

    def within(self, window: Window) -> "Ions":
        """With an intensity of 0 outside the window, which to every function is the same as no ion."""
        is_kept = in_window(channels(self.mz, self.bin), window)
        for low, high in ion_windows(window):
            is_kept &= (self.mz < np.float64(low)) | (self.mz > np.float64(high))
        return replace(self, intensity=self.intensity * is_kept)

    def binned(self) -> Spectra:
        return Spectra.of(self.counts, self.mz, self.intensity, self.bin)


class _ByMass:
    """The order of all the ions by m/z. It remembers the last few narrow windows, since rules repeat them."""

    def __init__(self, bounds: Ints, mz: Floats) -> None:
        self._bounds, self._mz = bounds, mz
        self._order = np.argsort(mz).astype(np.min_scalar_type(-len(mz) - 1))
        self._found: dict[tuple[float, float], tuple[Ints, Ints]] = {}

    def between(self, low: float, high: float) -> tuple[Ints, Ints]:
        """The spectrum and the place of each ion."""
        if (found := self._found.get((low, high))) is None:
            order, mass = self._order, self._mz.item
            ions = np.sort(
                order[bisect_left(order, low, key=mass) : bisect_right(order, high, key=mass)]
            ).astype(np.intp)
            found = np.searchsorted(self._bounds, ions, "right") - 1, ions
            if high - low < 1:
                self._found = dict([*self._found.items(), ((low, high), found)][-_MOST_WINDOWS:])
        return found


def largest_masses(spectra: Spectra, channel: Ints) -> Floats:
    """For each spectrum, the measured m/z of its largest ion in its channel; or that channel, if it has none there."""
    ions, masses = Ions.of(spectra), channel.astype(float)
    own = np.flatnonzero(channels(ions.mz, ions.bin) == channel[ions.rows])
    own = own[np.argsort(ions.intensity[own])]
    masses[ions.rows[own]] = ions.mz[own]
    return masses


class Neighbours:
    """Sums of the ions that lie near given masses in given spectra. It is for one block, since its keys are floats."""

    def __init__(self, ions: Ions, weights: NDArray[Any]) -> None:
        self._stride = 2 * float(ions.mz.max(initial=0)) + 100
        self._keys = ions.rows * self._stride + ions.mz
        self._before = np.append([0], np.cumsum(weights, dtype=float))

    def around(self, rows: Ints, mz: Floats, reach: Floats | float) -> Floats:
        keys = rows * self._stride + mz
        first, last = (
            np.searchsorted(self._keys, keys - reach),
            np.searchsorted(self._keys, keys + reach, "right"),
        )
        return np.asarray(self._before[last] - self._before[first])
