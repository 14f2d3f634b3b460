"""Holding the scans of a large run in five bytes an ion, and gathering scans that come block by block."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Floats, Ints, frozen, gathered
from clic_common.spectra.binning import channels
from clic_common.spectra.sparse import unchecked
from clic_common.spectra.store import Measured, Scans, Spectra, looked_up, rise_within
from clic_common.threads import mapped

_Block = TypeVar("_Block")

_PAGE = 256
_MOST_CHANNELS = 16 * _PAGE
MOST_UNPACKED = 1 << 25
"""Packing takes time, and fewer ions than this fit any memory as they are."""


@dataclass(frozen=True, eq=False)
class Packed(Scans):
    """Spectra with one byte for each ion's channel. They rise in m/z, so a count for each page of 256 tells the rest."""

    bounds: Ints
    low_bytes: Ints
    pages: Ints
    intensity: Floats
    channels_seen: tuple[int, int] | None
    width: int
    bin: float
    measured: Measured | None

    def __getitem__(self, rows: Ints, /) -> Spectra:
        bounds, low_bytes, intensity = gathered(self.bounds, rows, self.low_bytes, self.intensity)
        counts = self.pages.take(rows[rows >= 0], axis=0)
        channel = np.repeat(
            np.tile(_PAGE * np.arange(counts.shape[1], dtype=np.int32), len(counts)), counts.ravel()
        )
        np.add(channel, low_bytes, out=channel)
        return Spectra(
            bounds, channel, intensity, self.width, self.bin, self.measured and self.measured.at(rows)
        )

    def images(self, rows: Ints, wanted: Ints) -> Floats:
        page, low_byte = np.divmod(wanted, _PAGE)
        counts = np.pad(
            self.pages[rows], ((0, 0), (1, max(page.max(initial=0) + 1 - self.pages.shape[1], 0)))
        )
        edges = self.bounds[rows] + np.cumsum(counts.T, axis=0)
        return looked_up(
            self.low_bytes, self.intensity, edges[page], edges[page + 1], low_byte.astype(np.uint8)[:, None]
        )


class _Irregular(Exception):
    """The ions have to be put in order, or some have to go, or their channels are too many to pack."""


def collected(
    bounds: Ints,
    blocks: Callable[[], Iterable[_Block]],
    opened: Callable[[_Block], tuple[slice, NDArray[Any], NDArray[Any]]],
    bin: float,
    keeps: bool = True,
) -> tuple[Packed | Spectra, Floats]:
    """Bin and store the ions of many scans on all cores. Gives the spectra, and the sum of each.

    `opened` gives a block's scans, and the m/z and the intensity of their ions. Unless the ions are to be kept, the
    result may tell only its size and its channels. Masses are held in single precision, which is exact to 0.06 ppm.
    """
    try:
        store = _Store(bounds, bin, keeps)
        return store.finished(mapped(lambda block: store.add(*opened(block)), blocks()))
    except _Irregular:

        def copied(block: _Block) -> tuple[Floats, Floats]:
            _, mz, intensity = opened(block)
            return mz.astype(np.float32), _narrowed(intensity)

        ions = mapped(copied, blocks())
        mz, intensity = (
            np.concatenate([np.zeros(0, np.float32), *(each[at] for each in ions)]) for at in (0, 1)
        )
        spectra = Spectra.of(np.diff(bounds), mz, intensity, bin)
        return spectra, spectra.totals()


def _narrowed(values: NDArray[Any]) -> Floats:
    """Single precision halves the memory, and serves while it loses nothing."""
    singles = values.astype(np.float32, copy=False)
    return singles if singles is values or np.array_equal(singles, values) else values.astype(float)


@dataclass(frozen=True, eq=False)
class _Added:
    scans: slice
    lowest: int
    highest: int
    totals: Floats
    pages: Ints
    is_whole: bool
    """Whether all its masses are whole numbers."""
    exact: Floats | None
    """The intensities, if single precision would change them."""


class _Store:
    """The arrays of all the ions, which several threads fill at once."""

    def __init__(self, bounds: Ints, bin: float, keeps: bool) -> None:
        self.bounds, self.bin, self.keeps = bounds, bin, keeps
        self.packs = not keeps or bounds[-1] > MOST_UNPACKED
        self.channel = np.empty(bounds[-1] * keeps, np.uint8 if self.packs else np.int32)
        self.intensity = np.empty(bounds[-1] * keeps, np.float32)
        self.mz: Floats | None = None
        self.scratch, self.lock = threading.local(), threading.Lock()

    def add(self, scans: slice, mz: NDArray[Any], values: NDArray[Any]) -> _Added:
        ions = slice(self.bounds[scans.start], self.bounds[scans.stop])
        bounds, mz = self.bounds[scans.start : scans.stop + 1] - ions.start, mz.astype(np.float32, copy=False)
        # Fresh memory for each block would cost more than the sums do.
        if len(getattr(self.scratch, "doubles", ())) <= len(mz):
            self.scratch.doubles, self.scratch.binned = (
                np.empty(2 * len(mz) + 1, x) for x in (float, np.int32)
            )
        doubles = self.scratch.doubles[: len(mz)]
        binned = channels(mz, self.bin, self.scratch.binned[: len(mz)] if self.packs else self.channel[ions])
        lowest, highest = int(binned.min(initial=_MOST_CHANNELS)), int(binned.max(initial=0))
        if lowest < 1 or highest >= _MOST_CHANNELS or not rise_within(bounds, binned):
            raise _Irregular
        doubles[:] = values
        totals = unchecked(doubles, binned, bounds, highest + 1) @ np.ones(highest + 1)
        pages = _page_counts(bounds, binned, highest if self.packs and self.keeps else 0)
        if not self.keeps:
            return _Added(scans, lowest, highest, totals, pages, True, None)
        if self.packs:
            self.channel[ions] = binned
        self.intensity[ions] = narrow = _narrowed(values)
        if not (is_whole := np.array_equal(mz, np.rint(mz))):
            with self.lock:
                self.mz = np.empty(len(self.intensity), np.float32) if self.mz is None else self.mz
            self.mz[ions] = mz
        return _Added(
            scans, lowest, highest, totals, pages, is_whole, None if narrow.itemsize == 4 else narrow
        )

    def finished(self, blocks: list[_Added]) -> tuple[Packed | Spectra, Floats]:
        if not blocks or not self.bounds[-1]:
            raise _Irregular
        bounds, intensity = self.bounds, self.intensity
        spans = [slice(bounds[each.scans.start], bounds[each.scans.stop]) for each in blocks]
        if any(each.exact is not None for each in blocks):
            intensity = np.concatenate(
                [
                    intensity[span] if each.exact is None else each.exact
                    for each, span in zip(blocks, spans, strict=True)
                ]
            )
        seen = min(each.lowest for each in blocks), max(each.highest for each in blocks)
        measured = None if self.mz is None else Measured(bounds, self.mz, None)
        stored: Packed | Spectra
        if self.packs:
            most = max(each.pages.shape[1] for each in blocks)
            pages = np.vstack(
                [np.pad(each.pages, ((0, 0), (0, most - each.pages.shape[1]))) for each in blocks]
            )
            stored = Packed(
                bounds, self.channel, pages, frozen(intensity), seen, seen[1] + 1, self.bin, measured
            )
        else:
            stored = Spectra(bounds, self.channel, intensity, seen[1] + 1, self.bin, measured)
        for each, span in zip(blocks, spans, strict=True):
            if self.mz is not None and each.is_whole:
                self.mz[span] = stored[np.arange(each.scans.start, each.scans.stop)].mz
        return stored, np.concatenate([each.totals for each in blocks])


def _page_counts(bounds: Ints, channel: Ints, highest: int) -> Ints:
    """How many ions each spectrum has in each page."""
    sizes = np.diff(bounds)
    rows, above = np.flatnonzero(sizes), np.zeros((len(sizes), highest // _PAGE + 2), np.int16)
    above[:, 0] = sizes
    for page in range(1, above.shape[1] - 1) if len(rows) else ():
        above[rows, page] = np.add.reduceat(
            (channel >= page * _PAGE).view(np.int8), bounds[rows], dtype=np.int16
        )
    return -np.diff(above)
