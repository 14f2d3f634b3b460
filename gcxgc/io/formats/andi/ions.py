"""The ions of an ANDI-MS file. They are read, binned and added block by block, on all cores."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.progress import tracked
from clic_common.spectra import parts
from clic_common.threads import mapped
from gcxgc.io.files import InputFile
from gcxgc.io.formats.andi.netcdf import fetcher, numbers
from gcxgc.model.arrays import Floats, Ints, offsets, ranges
from gcxgc.model.errors import DataError
from gcxgc.model.scans import PACKED_CHANNELS, Packed
from gcxgc.model.spectra import Matrix, assemble, channels, totals, unchecked

UNWRITTEN = 9.9e36
"""netCDF fills what was never written with a little more than this."""
_BLOCK_IONS = 1 << 18
_Asked = tuple[slice, slice | Ints, list[Callable[[], NDArray[Any]]]]
"""Some scans, which of the ions that were asked for are theirs, and what gives the masses and the intensities."""


@dataclass(frozen=True, eq=False)
class _Block:
    ions: slice
    width: int
    totals: Floats | None
    """None if the ions still have to be put in order, or some have to go."""
    exact: Floats | None
    """The intensities, if single precision would change them."""
    wide: Ints | None
    """The channels, if 16 bits do not hold them."""


def read_ions(
    file: InputFile, variables: Mapping[str, Any], bin: float
) -> tuple[Packed | Matrix, Floats] | None:
    """The spectra and their totals."""
    if "mass_values" not in variables or not variables["mass_values"].size:
        return None
    if "intensity_values" not in variables:
        raise DataError("it has masses without intensities")
    masses, intensities = variables["mass_values"], variables["intensity_values"]
    starts, counts = _extents(variables, int(min(masses.size, intensities.size)))
    bounds = offsets(counts)
    gapless = np.array_equal(starts[counts > 0], bounds[:-1][counts > 0])
    channel = np.empty(bounds[-1], np.uint16)
    # Single precision halves the memory, and is kept only while it loses nothing.
    intensity: Floats = np.empty(bounds[-1], np.float32)
    scratch = threading.local()

    fetchers = fetcher(file, masses), fetcher(file, intensities)

    def read() -> Iterator[_Asked]:
        for scans in tracked(stretches := parts(bounds, _BLOCK_IONS), len(stretches), "reading"):
            span = slice(int(bounds[scans.start]), int(bounds[scans.stop]))
            chosen: slice | Ints = slice(None)
            if not gapless and len(listed := ranges(starts[scans], counts[scans])):
                span = slice(int(listed.min()), int(listed.max()) + 1)
                chosen = listed - span.start
            yield scans, chosen, [ask(span) for ask in fetchers]

    def store(asked: _Asked) -> _Block:
        scans, chosen, collectors = asked
        mz, values = (collect()[chosen] for collect in collectors)
        own = bounds[scans.start : scans.stop + 1]
        ions = slice(own[0], own[-1])
        if not -UNWRITTEN < float(values.min(initial=0)) <= float(values.max(initial=0)) < UNWRITTEN:
            raise DataError(
                "an intensity is not a number: the file is damaged, or was not written to its end"
            )
        # Fresh memory for each block would cost more than the sums do.
        if len(getattr(scratch, "doubles", ())) <= len(values):
            scratch.doubles, scratch.binned = (
                np.empty(len(values) + _BLOCK_IONS // 8, each) for each in (float, np.int32)
            )
        doubles, binned = scratch.doubles[: len(values)], channels(mz, bin, scratch.binned[: len(values)])
        channel[ions], intensity[ions], doubles[:] = binned, values, values
        part = unchecked(doubles, binned, own, int(binned.max(initial=0)) + 1)
        is_ready = binned.min(initial=1) > 0 and part.has_canonical_format
        is_single = values.dtype == np.float32 or np.array_equal(intensity[ions], values)
        return _Block(
            ions,
            part.shape[1],
            part @ np.ones(part.shape[1]) if is_ready else None,
            None if is_single else doubles.copy(),
            None if part.shape[1] <= PACKED_CHANNELS else binned.copy(),
        )

    blocks = mapped(store, read())
    if any(block.exact is not None for block in blocks):
        intensity = np.concatenate(
            [intensity[each.ions] if each.exact is None else each.exact for each in blocks]
        )
    sums = [block.totals for block in blocks if block.totals is not None]
    if (
        blocks
        and len(sums) == len(blocks)
        and (width := max(each.width for each in blocks)) <= PACKED_CHANNELS
    ):
        return Packed(bounds, channel, intensity, (len(counts), width)), np.concatenate(sums)
    widened = [channel[each.ions] if each.wide is None else each.wide for each in blocks]
    del blocks
    matrix = assemble(counts, np.concatenate([channel[:0], *widened], dtype=np.int32), intensity)
    return matrix, totals(matrix)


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
