"""Storing many spectra, as their ions one after another."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats, Ints, frozen, gathered, offsets, parts
from clic_common.errors import DataError
from clic_common.spectra.binning import DEFAULT_BIN, MAX_MZ, Window, channels, in_window
from clic_common.spectra.sparse import unchecked
from clic_common.threads import mapped


class Scans(ABC):
    """Spectra that are handed out on request, so that a raw run need not hold them all in their final form."""

    bounds: Ints
    """Where the ions of each spectrum start, and where those of the last end."""
    width: int
    """One more than the highest channel that any can have."""
    bin: float

    @abstractmethod
    def __getitem__(self, rows: Ints, /) -> "Spectra":
        """These spectra, with an empty one for -1."""

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __bool__(self) -> bool:
        return True

    @property
    def counts(self) -> Ints:
        """How many ions each spectrum has."""
        return np.diff(self.bounds)

    @property
    def has_ions(self) -> bool:
        return bool(self.bounds[-1])

    def images(self, rows: Ints, wanted: Ints) -> Floats:
        """(channels, rows): the intensities of a few channels in these spectra, none of which is -1."""
        return self[rows].dense(wanted).T

    def parts(self) -> list[Ints]:
        """The rows, in stretches that are quick to work on."""
        return [np.arange(some.start, some.stop) for some in parts(self.bounds)]

    def totals(self) -> Floats:
        """The sum of each spectrum, in float64 and in order of m/z."""

        def added(rows: Ints) -> Floats:
            part = self[rows]
            return part.sums(part.intensity)

        return np.concatenate([np.zeros(0), *mapped(added, self.parts())])


@dataclass(frozen=True, eq=False)
class Measured:
    """Ions at the m/z that the instrument reported. A file of whole masses needs none."""

    bounds: Ints
    mz: Floats
    intensity: Floats | None
    """None if each is an ion of its own channel, in the same order."""
    rows: Ints | None = None
    """Which of these spectra are meant, if not all. They are copied only when someone asks for the masses."""

    def at(self, rows: Ints) -> "Measured":
        own = rows if self.rows is None else np.where(rows < 0, -1, self.rows[rows] if len(self.rows) else -1)
        return replace(self, rows=own)


@dataclass(frozen=True, eq=False)
class Spectra(Scans):
    """Spectra in nominal channels, with the measured masses behind them. Each one's ions rise in m/z."""

    bounds: Ints
    mz: Ints
    """The channel of each ion."""
    intensity: Floats
    width: int
    bin: float = DEFAULT_BIN
    measured: Measured | None = None

    def __post_init__(self) -> None:
        for array in (self.bounds, self.mz, self.intensity):
            frozen(array)

    @classmethod
    def of(cls, counts: Ints, mz: NDArray[Any], intensity: Floats, bin: float = DEFAULT_BIN) -> "Spectra":
        """Bin ions as they were measured, `counts` to a spectrum. Those below channel 1 are left out."""
        if len(intensity) and not np.isfinite([intensity.min(), intensity.max()]).all():
            raise DataError("an ion's intensity is not a finite number")
        bounds, channel = offsets(counts), channels(mz, bin)
        spectra = cls(bounds, channel, intensity, int(channel.max(initial=0)) + 1, bin)
        if not (is_in_order := rise_within(bounds, channel)):
            matrix = unchecked(intensity.astype(float), channel.copy(), bounds, spectra.width)
            spectra = cls.of_matrix(matrix, bin)
        has_massless = channel.min(initial=1) < 1
        if not np.array_equal(mz, channel):
            raw = None if is_in_order and not has_massless else intensity
            spectra = replace(spectra, measured=Measured(bounds, mz, raw))
        return spectra.where(spectra.mz > 0) if has_massless else spectra

    @classmethod
    def of_matrix(cls, matrix: Any, bin: float = DEFAULT_BIN) -> "Spectra":
        """From a scipy sparse array whose column c is channel c. It may share memory with that, and never changes it."""
        rows = matrix.tocsr()
        if rows.dtype not in (np.float32, np.float64) or not rise_within(rows.indptr, rows.indices):
            rows = rows.astype(np.float64, copy=True)
            rows.has_canonical_format = rows.has_sorted_indices = False
            rows.sum_duplicates()
        return cls(
            rows.indptr[:], rows.indices.astype(np.int32, copy=False)[:], rows.data[:], rows.shape[1], bin
        )

    def as_matrix(self, width: int = 0) -> Any:
        """A read-only scipy sparse array with a column for each channel, and at least `width` columns."""
        matrix = unchecked(self.intensity, self.mz, self.bounds, max(self.width, width))
        matrix.has_canonical_format = True
        return matrix

    def __getitem__(self, rows: Ints, /) -> "Spectra":
        bounds, mz, intensity = gathered(self.bounds, rows, self.mz, self.intensity)
        return Spectra(bounds, mz, intensity, self.width, self.bin, self.measured and self.measured.at(rows))

    def __iter__(self) -> Iterator[tuple[Ints, Floats]]:
        """The channels and the intensities of each spectrum."""
        for start, stop in zip(self.bounds[:-1].tolist(), self.bounds[1:].tolist(), strict=True):
            yield self.mz[start:stop], self.intensity[start:stop]

    @property
    def rows(self) -> Ints:
        """The spectrum of each ion."""
        return self.for_each_ion(np.arange(len(self)))

    @property
    def channels_seen(self) -> tuple[int, int] | None:
        return (int(self.mz.min()), int(self.mz.max())) if self.has_ions else None

    def for_each_ion(self, values: NDArray[Any]) -> NDArray[Any]:
        """Repeat a value of each spectrum for each of its ions."""
        return np.repeat(values, self.counts)

    def sums(self, values: NDArray[Any]) -> Floats:
        """Add up a value of each ion, for each spectrum. Unlike numpy, a sparse product keeps the terms' order."""
        matrix = unchecked(values.astype(float, copy=False), self.mz, self.bounds, self.width)
        return np.asarray(matrix @ np.ones(self.width))

    def largest(self, values: NDArray[Any] | None = None) -> Floats:
        """The highest intensity, or value, in each spectrum; 0 if none is positive."""
        found = np.maximum.reduceat(
            np.append(self.intensity if values is None else values, [0]), self.bounds[:-1]
        )
        return np.asarray(np.maximum(found, 0) * (self.counts > 0))

    def by_intensity(self) -> Ints:
        """The order that lists the ions of each spectrum from the largest down."""
        return np.lexsort((-self.intensity, self.rows))

    def nth_largest(self, place: int) -> Floats:
        """The intensity at that place in each spectrum, from 1; 0 if it has fewer positive ions."""
        found, crowded = np.zeros(len(self)), np.flatnonzero(self.counts >= place)
        some = self[crowded]
        found[crowded] = some.intensity[some.by_intensity()[some.bounds[:-1] + place - 1]].clip(0)
        return found

    def dense(self, channels: Ints) -> Floats:
        """(spectra, these channels)."""
        wanted, order = np.unique(channels, return_inverse=True)
        column = np.full(max(self.width, wanted.max(initial=0) + 1), len(wanted))
        column[wanted] = np.arange(len(wanted))
        dense = np.zeros((len(self), len(wanted) + 1))
        dense.ravel()[self.for_each_ion(np.arange(0, dense.size, len(wanted) + 1)) + column[self.mz]] = (
            self.intensity
        )
        return dense.take(order, axis=1)

    def images(self, rows: Ints, wanted: Ints) -> Floats:
        return looked_up(self.mz, self.intensity, self.bounds[rows], self.bounds[rows + 1], wanted[:, None])

    def places(self, rows: Ints, mz: Ints) -> tuple[Ints, Bools]:
        """Where each of these ions is, or would be put in; and whether it is there."""
        own, wanted = np.append(self.rows * (MAX_MZ + 2) + self.mz, [-1]), rows * np.int64(MAX_MZ + 2) + mz
        place = np.searchsorted(own[:-1], wanted)
        return place, own[place] == wanted

    def at(self, rows: Ints, mz: Ints) -> Floats:
        """The intensity of each of these ions, or 0."""
        place, is_there = self.places(rows, mz)
        return np.where(is_there, np.append(self.intensity, [0])[place], 0)

    def with_intensities(self, intensity: Floats) -> "Spectra":
        return replace(self, intensity=intensity)

    def scaled(self, factors: float | Floats) -> "Spectra":
        """Multiply all the spectra by one factor, or each by its own."""
        if isinstance(factors, np.ndarray):
            return self.with_intensities(self.intensity * self.for_each_ion(factors))
        return self if factors == 1 else self.with_intensities(self.intensity * np.float64(factors))

    def where(self, keep: Bools) -> "Spectra":
        """Keep these ions alone."""
        if keep.all():
            return self
        return replace(
            self, bounds=offsets(keep)[self.bounds], mz=self.mz[keep], intensity=self.intensity[keep]
        )

    def within(self, window: Window) -> "Spectra":
        return self.where(in_window(self.mz, window))

    def positive(self) -> "Spectra":
        """Without the ions that subtracting a background has left at or below zero."""
        return self.where(self.intensity > 0)

    def as_measured(self) -> tuple[Ints, NDArray[Any], Floats]:
        """The count of ions in each spectrum, their measured m/z and their intensities.

        Where a channel was changed, as by subtracting its background, its ions share that change in proportion.
        """
        if (own := self.measured) is None:
            return self.counts, self.mz, self.intensity
        rows = np.arange(len(self)) if own.rows is None else own.rows
        bounds, mz, raw = gathered(
            own.bounds, rows, own.mz, own.mz if own.intensity is None else own.intensity
        )
        if own.intensity is None and len(mz) == len(self.mz):
            return self.counts, mz, self.intensity
        place, is_there = self.places(
            np.repeat(np.arange(len(self)), np.diff(bounds)), channels(mz, self.bin)
        )
        place, raw = place[is_there], raw[is_there]
        sums, now = np.bincount(place, raw)[place], self.intensity[place]
        shares = np.divide(raw, sums, out=1 / np.bincount(place)[place], where=sums != 0)
        return np.diff(offsets(is_there)[bounds]), mz[is_there], np.where(sums == now, raw, now * shares)

    def binned(self, bin: float) -> "Spectra":
        """The same ions, in channels with another edge."""
        if bin == self.bin or self.measured is None:
            return replace(self, bin=bin)
        return Spectra.of(*self.as_measured(), bin)

    def with_masses(self, other: "Spectra | None") -> "Spectra":
        """With the measured masses of spectra that have ions in the same channels; or with none."""
        if other is None or other.measured is None:
            return replace(self, measured=None)
        counts, mz, intensity = other.as_measured()
        return replace(self, measured=Measured(offsets(counts), mz, intensity))

    def detached(self) -> "Spectra":
        """The same spectra, without a reference to the masses of all the others that they were taken from."""
        if self.measured is None or self.measured.rows is None:
            return self
        counts, mz, intensity = self.as_measured()
        return replace(self, measured=Measured(offsets(counts), mz.copy(), intensity))


def looked_up(keys: Ints, values: Floats, firsts: Ints, lasts: Ints, wanted: Ints) -> Floats:
    """The value of the wanted key within each stretch of rising keys, or 0. Halving reads few of a stretch's keys."""
    shape = np.broadcast_shapes(firsts.shape, wanted.shape)
    if not len(keys):
        return np.zeros(shape)
    places = np.broadcast_to(firsts, shape).astype(np.intp) - 1
    for power in reversed(range(int((lasts - firsts).max(initial=0)).bit_length())):
        tried = places + (1 << power)
        np.copyto(places, tried, where=(tried < lasts) & (keys.take(tried, mode="clip") <= wanted))
    return np.where((places >= firsts) & (keys[places] == wanted), values[places], 0).astype(float)


def rise_within(bounds: Ints, channel: Ints) -> bool:
    """Whether the channels rise within each spectrum, so that none is out of order or there twice."""
    falls = np.append(channel[1:] <= channel[:-1], False)
    falls[bounds[bounds > 0] - 1] = False
    return not falls.any()


def stacked(*many: Spectra) -> Spectra:
    """The spectra of all, one after another."""
    measured = None
    if any(each.measured and len(each) for each in many):
        counts, mz, intensity = map(np.concatenate, zip(*(each.as_measured() for each in many), strict=True))
        measured = Measured(offsets(counts), mz, intensity)
    counts, mz, intensity = (
        np.concatenate(each) for each in zip(*((x.counts, x.mz, x.intensity) for x in many), strict=True)
    )
    return Spectra(offsets(counts), mz, intensity, max(each.width for each in many), many[0].bin, measured)
