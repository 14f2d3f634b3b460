"""The ions of an ANDI-MS file. One thread reads them block by block, while others bin and add what it has read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcxgc.arrays import Floats, Ints, offsets, ranges
from gcxgc.cores import mapped
from gcxgc.errors import DataError
from gcxgc.io.netcdf import numbers
from gcxgc.spectra import Matrix, assemble, channels, in_order, parts, totals, unchecked

UNWRITTEN = 9.9e36
"""netCDF fills what was never written with a little more than this."""
_BLOCK_IONS = 1 << 18


@dataclass(frozen=True, eq=False)
class _Block:
    ions: slice
    width: int
    totals: Floats | None
    """None if the ions still have to be put in order, or some have to go."""
    exact: Floats | None
    """The intensities, if single precision would change them."""


def read_ions(variables: Mapping[str, Any], bin: float) -> tuple[Matrix, Floats] | None:
    """The spectra and their totals."""
    if "mass_values" not in variables or not variables["mass_values"].size:
        return None
    if "intensity_values" not in variables:
        raise DataError("it has masses without intensities")
    masses, intensities = variables["mass_values"], variables["intensity_values"]
    starts, counts = _extents(variables, int(min(masses.size, intensities.size)))
    bounds = offsets(counts)
    gapless = np.array_equal(starts[counts > 0], bounds[:-1][counts > 0])
    channel = np.empty(bounds[-1], np.int32)
    # Single precision halves the memory, and is kept only while it loses nothing.
    intensity: Floats = np.empty(bounds[-1], np.float32)

    def read() -> Iterator[tuple[slice, NDArray[Any], NDArray[Any]]]:
        for scans in parts(bounds, _BLOCK_IONS):
            span = slice(int(bounds[scans.start]), int(bounds[scans.stop]))
            if not gapless and len(listed := ranges(starts[scans], counts[scans])):
                span = slice(listed.min(), listed.max() + 1)
                yield (
                    scans,
                    numbers(masses, span)[listed - span.start],
                    numbers(intensities, span)[listed - span.start],
                )
            else:
                yield scans, numbers(masses, span), numbers(intensities, span)

    def store(block: tuple[slice, NDArray[Any], NDArray[Any]]) -> _Block:
        scans, mz, values = block
        own = bounds[scans.start : scans.stop + 1]
        ions = slice(own[0], own[-1])
        if not -UNWRITTEN < float(values.min(initial=0)) <= float(values.max(initial=0)) < UNWRITTEN:
            raise DataError(
                "an intensity is not a number: the file is damaged, or was not written to its end"
            )
        channel[ions], intensity[ions] = (binned := channels(mz, bin)), values
        part = unchecked(values.astype(np.float64), binned, own, int(binned.max(initial=0)) + 1)
        is_ready = binned.min(initial=1) > 0 and part.has_canonical_format
        is_single = values.dtype == np.float32 or np.array_equal(intensity[ions], values)
        return _Block(
            ions,
            part.shape[1],
            part @ np.ones(part.shape[1]) if is_ready else None,
            None if is_single else part.data,
        )

    blocks = mapped(store, read())
    if any(block.exact is not None for block in blocks):
        intensity = np.concatenate(
            [intensity[each.ions] if each.exact is None else each.exact for each in blocks]
        )
    sums = [block.totals for block in blocks if block.totals is not None]
    if not blocks or len(sums) < len(blocks):
        del blocks
        matrix = assemble(counts, channel, intensity)
        return matrix, totals(matrix)
    return in_order(bounds, channel, intensity, max(block.width for block in blocks)), np.concatenate(sums)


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
