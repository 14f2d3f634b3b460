"""The ions of an ANDI-MS file. They are read, binned and added block by block, on all cores."""

import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.progress import tracked
from clic_common.spectra import parts, unchecked
from clic_common.threads import mapped
from gcxgc.io.files import InputFile
from gcxgc.io.formats.andi.netcdf import fetcher, numbers
from gcxgc.model.arrays import Floats, Ints, offsets, ranges
from gcxgc.model.errors import DataError
from gcxgc.model.scans import PACKED_CHANNELS, Packed, page_counts
from gcxgc.model.spectra import Matrix, assemble, channels, in_order, totals

UNWRITTEN = 9.9e36
"""netCDF fills what was never written with a little more than this."""
_BLOCK_IONS = 1 << 18
_MOST_UNPACKED = 1 << 25
"""Packing takes time, and fewer ions than this fit any memory as they are."""
_Asked = tuple[Ints, slice | Ints, list[Callable[[], NDArray[Any]]]]
"""The bounds of some scans, which of the ions asked for are theirs, and what gives the masses and intensities."""


@dataclass(frozen=True, eq=False)
class _Block:
    ions: slice
    lowest: int
    width: int
    totals: Floats
    pages: Ints | None
    exact: Floats | None
    """The intensities, if single precision would change them."""


class _Irregular(Exception):
    """The ions have to be put in order, or some have to go, or their channels are too many."""


def read_ions(
    file: InputFile, variables: Mapping[str, Any], bin: float, keeps: bool = True
) -> tuple[Packed | Matrix, Floats] | None:
    """The spectra and their totals. Unless it `keeps` them, the spectra may tell only their size and their range."""
    if "mass_values" not in variables or not variables["mass_values"].size:
        return None
    if "intensity_values" not in variables:
        raise DataError("it has masses without intensities")
    masses, intensities = variables["mass_values"], variables["intensity_values"]
    starts, counts = _extents(variables, int(min(masses.size, intensities.size)))
    bounds, fetchers = offsets(counts), (fetcher(file, masses), fetcher(file, intensities))
    gapless = np.array_equal(starts[counts > 0], bounds[:-1][counts > 0])

    def read() -> Generator[_Asked, None, None]:
        for scans in tracked(stretches := parts(bounds, _BLOCK_IONS), len(stretches), "reading"):
            span = slice(int(bounds[scans.start]), int(bounds[scans.stop]))
            chosen: slice | Ints = slice(None)
            if not gapless and len(listed := ranges(starts[scans], counts[scans])):
                span = slice(int(listed.min()), int(listed.max()) + 1)
                chosen = listed - span.start
            yield bounds[scans.start : scans.stop + 1], chosen, [ask(span) for ask in fetchers]

    with suppress(_Irregular), closing(read()) as asked:
        return _in_one_pass(asked, bounds, bin, keeps)
    channel, intensity = np.empty(bounds[-1], np.int32), np.empty(bounds[-1], np.float32)

    def store(asked: _Asked) -> tuple[slice, Floats | None]:
        (mz, values), ions = _collected(asked), slice(asked[0][0], asked[0][-1])
        channels(mz, bin, channel[ions])
        return ions, _stored(values, intensity[ions])

    matrix = assemble(counts, channel, _exact(intensity, mapped(store, read())))
    return matrix, totals(matrix)


def _collected(asked: _Asked) -> tuple[NDArray[Any], NDArray[Any]]:
    mz, values = (collect()[asked[1]] for collect in asked[2])
    if not -UNWRITTEN < float(values.min(initial=0)) <= float(values.max(initial=0)) < UNWRITTEN:
        raise DataError("an intensity is not a number: the file is damaged, or was not written to its end")
    return mz, values


def _stored(values: NDArray[Any], singles: Floats) -> Floats | None:
    """Single precision halves the memory, and serves while it loses nothing. Gives the values if it does."""
    singles[:] = values
    return None if values.dtype == np.float32 or np.array_equal(singles, values) else values.astype(float)


def _exact(singles: Floats, blocks: list[tuple[slice, Floats | None]]) -> Floats:
    if all(exact is None for _, exact in blocks):
        return singles
    return np.concatenate([singles[ions] if exact is None else exact for ions, exact in blocks])


def _in_one_pass(
    every: Iterator[_Asked], bounds: Ints, bin: float, keeps: bool
) -> tuple[Packed | Matrix, Floats]:
    packs = not keeps or bounds[-1] > _MOST_UNPACKED
    channel = np.empty(bounds[-1] * keeps, np.uint8 if packs else np.int32)
    intensity = np.empty(bounds[-1] * keeps, np.float32)
    scratch = threading.local()

    def store(asked: _Asked) -> _Block:
        (mz, values), ions, own = _collected(asked), slice(asked[0][0], asked[0][-1]), asked[0] - asked[0][0]
        # Fresh memory for each block would cost more than the sums do.
        if len(getattr(scratch, "doubles", ())) <= len(values):
            scratch.doubles, scratch.binned = (
                np.empty(len(values) + _BLOCK_IONS // 8, each) for each in (float, np.int32)
            )
        doubles = scratch.doubles[: len(values)]
        binned = channels(mz, bin, scratch.binned[: len(values)] if packs else channel[ions])
        lowest, width = int(binned.min(initial=PACKED_CHANNELS)), int(binned.max(initial=0)) + 1
        # The channels may fall only where a scan starts.
        falls = np.append(binned[1:] <= binned[:-1], False)
        falls[own[own > 0] - 1] = False
        if lowest < 1 or width > PACKED_CHANNELS or falls.any():
            raise _Irregular
        doubles[:] = values
        sums = unchecked(doubles, binned, own, width) @ np.ones(width)
        if not keeps:
            return _Block(ions, lowest, width, sums, None, None)
        if packs:
            channel[ions] = binned
        pages = page_counts(own, binned, width) if packs else None
        return _Block(ions, lowest, width, sums, pages, _stored(values, intensity[ions]))

    if not (blocks := mapped(store, every)):
        raise _Irregular
    exact = _exact(intensity, [(each.ions, each.exact) for each in blocks])
    lowest, width = min(each.lowest for each in blocks), max(each.width for each in blocks)
    sums = np.concatenate([each.totals for each in blocks])
    if not packs:
        return in_order(bounds, channel, exact, width), sums
    counts = [each.pages for each in blocks if each.pages is not None] or [np.zeros((0, 1), np.int16)]
    most = max(each.shape[1] for each in counts)
    pages = np.vstack(
        [
            each if each.shape[1] == most else np.pad(each, ((0, 0), (0, most - each.shape[1])))
            for each in counts
        ]
    )
    return Packed(bounds, channel, pages, exact, lowest, (len(bounds) - 1, width)), sums


def _extents(variables: Mapping[str, Any], ions: int) -> tuple[Ints, Ints]:
    """Where each scan's ions start, and how many there are. A file may give either, or both."""
    starts, counts = (
        np.nan_to_num(numbers(variables[name]), nan=-1).clip(-1, ions + 1).astype(np.int64)
        if name in variables
        else None
        for name in ("scan_index", "point_count")
    )
    if counts is None:
        if starts is None:
            raise DataError(
                "it has neither scan_index nor point_count, so its ions cannot be told apart by scan"
            )
        counts = np.diff(starts, append=ions)
    starts = offsets(counts)[:-1] if starts is None else starts
    if len(starts) != len(counts):
        raise DataError("its scan_index and point_count differ in length")
    used = counts != 0
    if (
        (counts < 0).any()
        or (starts[used] < 0).any()
        or (starts + counts > ions)[used].any()
        or counts.sum() > ions
    ):
        raise DataError(f"its scan_index and point_count do not fit its {ions:,} ions: the file is damaged")
    return starts, counts
